package stdlib

import (
	"math"
	"math/rand/v2"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/number"
)

// newMath includes the functions that Lua keeps for older programs, such as pow.
func newMath() *lua.Table {
	m := lua.NewTable()
	m.SetString("pi", lua.Float(math.Pi))
	m.SetString("huge", lua.Float(math.Inf(1)))
	m.SetString("maxinteger", lua.Int(int64(math.MaxInt64)))
	m.SetString("mininteger", lua.Int(int64(math.MinInt64)))
	for _, f := range []struct {
		name string
		fn   func(float64) float64
	}{
		{"sqrt", math.Sqrt}, {"exp", math.Exp}, {"log10", log10},
		{"sin", math.Sin}, {"cos", math.Cos}, {"tan", math.Tan}, {"asin", math.Asin}, {"acos", math.Acos},
		{"sinh", math.Sinh}, {"cosh", math.Cosh}, {"tanh", math.Tanh},
		{"deg", func(x float64) float64 { return x * (180 / math.Pi) }},
		{"rad", func(x float64) float64 { return x * (math.Pi / 180) }},
	} {
		setRelay(m, f.name, func(t *lua.Thread) int { return result(t, lua.Float(f.fn(t.CheckFloat(1)))) })
	}
	setRelay(m, "floor", func(t *lua.Thread) int { return round(t, math.Floor) })
	setRelay(m, "ceil", func(t *lua.Thread) int { return round(t, math.Ceil) })
	setRelay(m, "min", func(t *lua.Thread) int { return extreme(t, false) })
	setRelay(m, "max", func(t *lua.Thread) int { return extreme(t, true) })
	setRelay(m, "abs", mathAbs)
	setRelay(m, "fmod", mathFmod)
	setRelay(m, "modf", mathModf)
	setRelay(m, "log", mathLog)
	setRelay(m, "tointeger", mathTointeger)
	setRelay(m, "type", mathType)
	setRelay(m, "ult", func(t *lua.Thread) int { return result(t, lua.Bool(uint64(t.CheckInt(1)) < uint64(t.CheckInt(2)))) })
	setRelay(m, "atan", func(t *lua.Thread) int { return result(t, lua.Float(math.Atan2(t.CheckFloat(1), t.OptFloat(2, 1)))) })
	m.SetString("atan2", m.GetString("atan"))
	setRelay(m, "pow", func(t *lua.Thread) int { return result(t, lua.Float(math.Pow(t.CheckFloat(1), t.CheckFloat(2)))) })
	setRelay(m, "ldexp", func(t *lua.Thread) int {
		return result(t, lua.Float(math.Ldexp(t.CheckFloat(1), clampInt(t.CheckInt(2)))))
	})
	setRelay(m, "frexp", func(t *lua.Thread) int {
		fraction, exponent := math.Frexp(t.CheckFloat(1))
		return t.Return(lua.Float(fraction), lua.Int(exponent))
	})
	source := rand.NewPCG(rand.Uint64(), rand.Uint64())
	generator := rand.New(source)
	setRelay(m, "random", func(t *lua.Thread) int { return mathRandom(t, generator) })
	setRelay(m, "randomseed", func(t *lua.Thread) int { return mathRandomseed(t, source) })
	return m
}

// whole returns a whole float as an integer if it fits.
func whole(f float64) lua.Value {
	if i, ok := number.ToInteger(f); ok {
		return lua.Int(i)
	}
	return lua.Float(f)
}

func round(t *lua.Thread, toWhole func(float64) float64) int {
	if v := t.Arg(1); v.IsInt() {
		return result(t, v)
	}
	return result(t, whole(toWhole(t.CheckFloat(1))))
}

func extreme(t *lua.Thread, greatest bool) int {
	best := t.CheckAny(1)
	for i := 2; i <= t.NumArgs(); i++ {
		t.Poll() // the arguments may be long strings
		if v := t.Arg(i); greatest && t.Less(best, v) || !greatest && t.Less(v, best) {
			best = v
		}
	}
	return result(t, best)
}

func mathAbs(t *lua.Thread) int {
	if t.Arg(1).IsInt() {
		n := t.CheckInt(1)
		return result(t, lua.Int(max(n, -n)))
	}
	return result(t, lua.Float(math.Abs(t.CheckFloat(1))))
}

func mathFmod(t *lua.Thread) int {
	if t.Arg(1).IsInt() && t.Arg(2).IsInt() {
		checkArg(t, t.CheckInt(2) != 0, 2, "zero")
		return result(t, lua.Int(t.CheckInt(1)%t.CheckInt(2)))
	}
	return result(t, lua.Float(math.Mod(t.CheckFloat(1), t.CheckFloat(2))))
}

func mathModf(t *lua.Thread) int {
	if v := t.Arg(1); v.IsInt() {
		return t.Return(v, lua.Float(0))
	}
	x := t.CheckFloat(1)
	if integral := math.Trunc(x); integral != x {
		return t.Return(whole(integral), lua.Float(x-integral))
	}
	return t.Return(whole(x), lua.Float(0))
}

// log10 is exact at powers of ten, where scripts floor it to count digits.
func log10(x float64) float64 {
	y := math.Log10(x)
	if n := math.Round(y); math.Abs(n) < 309 && math.Pow10(int(n)) == x {
		return n
	}
	return y
}

func mathLog(t *lua.Thread) int {
	switch x, base := t.CheckFloat(1), t.OptFloat(2, math.E); base {
	case math.E:
		return result(t, lua.Float(math.Log(x)))
	case 2:
		return result(t, lua.Float(math.Log2(x)))
	case 10:
		return result(t, lua.Float(log10(x)))
	default:
		return result(t, lua.Float(math.Log(x)/math.Log(base)))
	}
}

func mathTointeger(t *lua.Thread) int {
	if n, ok := t.CheckAny(1).AsInt(); ok {
		return result(t, lua.Int(n))
	}
	return result(t, lua.Nil)
}

func mathType(t *lua.Thread) int {
	switch v := t.CheckAny(1); {
	case v.IsInt():
		return result(t, lua.String("integer"))
	case v.IsNumber():
		return result(t, lua.String("float"))
	}
	return result(t, lua.Nil)
}

func mathRandom(t *lua.Thread, generator *rand.Rand) int {
	var low, high int64
	switch t.NumArgs() {
	case 0:
		return result(t, lua.Float(generator.Float64()))
	case 1:
		if low, high = 1, t.CheckInt(1); high == 0 {
			low, high = math.MinInt64, math.MaxInt64
		}
	case 2:
		low, high = t.CheckInt(1), t.CheckInt(2)
	default:
		t.Errorf("wrong number of arguments")
	}
	checkArg(t, low <= high, 1, "interval is empty")
	if choices := uint64(high-low) + 1; choices != 0 {
		return result(t, lua.Int(low+int64(generator.Uint64N(choices))))
	}
	return result(t, lua.Int(int64(generator.Uint64())))
}

func mathRandomseed(t *lua.Thread, source *rand.PCG) int {
	first, second := rand.Int64(), rand.Int64()
	if t.NumArgs() > 0 {
		var isWhole bool
		if first, isWhole = t.Arg(1).AsInt(); !isWhole {
			first = int64(math.Float64bits(t.CheckFloat(1)))
		}
		second = t.OptInt(2, 0)
	}
	source.Seed(uint64(first), uint64(second))
	return t.Return(lua.Int(first), lua.Int(second))
}
