package lua

import (
	"math"

	bc "github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"
)

func floorDiv(a, b int64) int64 {
	q := a / b
	if a^b < 0 && q*b != a {
		q--
	}
	return q
}

func floorMod(a, b int64) int64 {
	r := a % b
	if r != 0 && r^b < 0 {
		r += b
	}
	return r
}

func floatMod(a, b float64) float64 {
	r := math.Mod(a, b)
	if r != 0 && r == r && (r < 0) != (b < 0) {
		r += b
	}
	return r
}

func shiftLeft(a, by int64) int64 {
	if by < 0 {
		return int64(uint64(a) >> uint64(-by))
	}
	return a << by
}

func isBitwise(op bc.Op) bool { return op >= bc.BitAnd && op <= bc.Shr || op == bc.BitNot }

// arith applies an operator to numbers. It reports false if the operator needs
// integers and they are not whole.
func (t *Thread) arith(op bc.Op, x, y Value) (Value, bool) {
	if isBitwise(op) || x.IsInt() && y.IsInt() && op != bc.Div && op != bc.Pow {
		a, okA := x.AsInt()
		b, okB := y.AsInt()
		return Int(t.intArith(op, a, b)), okA && okB
	}
	return Float(floatArith(op, x.number(), y.number())), true
}

func (t *Thread) intArith(op bc.Op, a, b int64) int64 {
	switch op {
	case bc.Add:
		return a + b
	case bc.Sub:
		return a - b
	case bc.Mul:
		return a * b
	case bc.Mod:
		if b == 0 {
			t.fail("attempt to perform 'n%%0'")
		}
		return floorMod(a, b)
	case bc.IntDiv:
		if b == 0 {
			t.fail("attempt to divide by zero")
		}
		return floorDiv(a, b)
	case bc.BitAnd:
		return a & b
	case bc.BitOr:
		return a | b
	case bc.BitXor:
		return a ^ b
	case bc.Shl:
		return shiftLeft(a, b)
	case bc.Shr:
		return shiftLeft(a, -b)
	case bc.BitNot:
		return ^a
	}
	return -a
}

func floatArith(op bc.Op, a, b float64) float64 {
	switch op {
	case bc.Add:
		return a + b
	case bc.Sub:
		return a - b
	case bc.Mul:
		return a * b
	case bc.Mod:
		return floatMod(a, b)
	case bc.Pow:
		return math.Pow(a, b)
	case bc.Div:
		return a / b
	case bc.IntDiv:
		return math.Floor(a / b)
	}
	return -a
}

// lessAlike compares two integers or two floats.
func lessAlike(a, b *Value) bool {
	if a.p == intMarker() {
		return int64(a.n) < int64(b.n)
	}
	return math.Float64frombits(a.n) < math.Float64frombits(b.n)
}

func lessEqAlike(a, b *Value) bool {
	if a.p == intMarker() {
		return int64(a.n) <= int64(b.n)
	}
	return math.Float64frombits(a.n) <= math.Float64frombits(b.n)
}

// lessNumber compares exactly, even an integer that no float can hold.
func lessNumber(a, b Value) bool {
	if a.p == b.p {
		return lessAlike(&a, &b)
	}
	// Rounding keeps order, so only a tie needs a closer look. The float is then whole.
	x, y := a.number(), b.number()
	switch {
	case x != y:
		return x < y
	case a.IsInt():
		return y >= 0x1p63 || a.int() < int64(y)
	}
	return x < 0x1p63 && int64(x) < b.int()
}

func lessEqNumber(a, b Value) bool { return lessNumber(a, b) || RawEqual(a, b) }
