package stdlib

import (
	"bytes"
	"math"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/number"
)

// conversion is one % directive of string.format. As in Lua 5.3, a flag that
// means nothing to the verb is ignored.
type conversion struct {
	left, zeros, alternate bool
	positiveSign           string
	width, precision       int // the precision is -1 if there is none
	verb                   byte
}

func stringFormat(t *lua.Thread) int {
	format := t.CheckString(1)
	text := t.NewBuffer(int64(len(format) + 8*t.NumArgs()))
	text.Held = true
	for arg := 1; ; {
		i := strings.IndexByte(format, '%')
		if i < 0 {
			text.Add(format)
			return result(t, text.Value())
		}
		text.Add(format[:i])
		if format = format[i:]; strings.HasPrefix(format, "%%") {
			text.Add("%")
			format = format[2:]
			continue
		}
		arg++
		checkArg(t, arg <= t.NumArgs(), arg, "no value")
		c, size := parseConversion(format)
		if c.verb == 'q' && size > 2 {
			t.Errorf("specifier '%%q' cannot have modifiers")
		}
		if !c.write(t, &text, arg) {
			t.Errorf("invalid conversion '%s' to 'format'", format[:size])
		}
		format = format[size:]
	}
}

// parseConversion reads the directive at the start of s, and returns its size.
func parseConversion(s string) (c conversion, size int) {
	i := 1
	for ; i < len(s) && strings.IndexByte("-0#+ ", s[i]) >= 0; i++ {
		c.left, c.zeros, c.alternate = c.left || s[i] == '-', c.zeros || s[i] == '0', c.alternate || s[i] == '#'
		if s[i] == '+' || s[i] == ' ' && c.positiveSign == "" {
			c.positiveSign = s[i : i+1]
		}
	}
	twoDigits := func() (n int) {
		for end := min(i+2, len(s)); i < end && s[i]-'0' < 10; i++ {
			n = 10*n + int(s[i]-'0')
		}
		return n
	}
	c.width, c.precision = twoDigits(), -1
	if i < len(s) && s[i] == '.' {
		i++
		c.precision = twoDigits()
	}
	if i == len(s) {
		return c, i
	}
	c.verb = s[i]
	return c, i + 1
}

// write formats an argument, and reports whether the verb is known.
func (c *conversion) write(t *lua.Thread, text *lua.Buffer, arg int) bool {
	switch c.verb {
	case 'd', 'i', 'u', 'o', 'x', 'X':
		c.writeInteger(text, t.CheckInt(arg))
	case 'a', 'A', 'e', 'E', 'f', 'g', 'G':
		c.writeFloat(text, t.CheckFloat(arg))
	case 'c':
		c.writeText(text, string([]byte{byte(t.CheckInt(arg))}))
	case 's':
		s := t.ToString(t.Arg(arg))
		if c.precision >= 0 {
			s = s[:min(len(s), c.precision)]
		}
		c.writeText(text, s)
	case 'p':
		if p := t.Arg(arg).Pointer(); p != 0 {
			c.writeText(text, "0x"+strconv.FormatUint(uint64(p), 16))
		} else {
			c.writeText(text, "(null)")
		}
	case 'q':
		writeLiteral(t, text, arg)
	default:
		return false
	}
	return true
}

func (c *conversion) writeText(text *lua.Buffer, s string) {
	if !c.left {
		text.AddByte(' ', c.width-len(s))
	}
	text.Add(s)
	if c.left {
		text.AddByte(' ', c.width-len(s))
	}
}

// writeNumber writes a prefix, at least the given number of zeros, and digits.
func (c *conversion) writeNumber(text *lua.Buffer, prefix string, zeros int, digits []byte) {
	padding := max(0, c.width-len(prefix)-zeros-len(digits))
	if c.zeros && !c.left {
		zeros, padding = zeros+padding, 0
	}
	text.Grow(padding + len(prefix) + zeros + len(digits))
	start := len(text.Bytes)
	if !c.left {
		text.AddByte(' ', padding)
	}
	text.Add(prefix)
	text.AddByte('0', zeros)
	text.Bytes = append(text.Bytes, digits...)
	if c.left {
		text.AddByte(' ', padding)
	}
	for i := start; c.verb < 'a' && i < len(text.Bytes); i++ {
		if text.Bytes[i] >= 'a' {
			text.Bytes[i] ^= 0x20
		}
	}
}

func (c *conversion) writeInteger(text *lua.Buffer, n int64) {
	magnitude, base, prefix := uint64(n), 10, ""
	switch c.verb {
	case 'd', 'i':
		if prefix = c.positiveSign; n < 0 {
			magnitude, prefix = -magnitude, "-"
		}
	case 'o':
		base = 8
	case 'x', 'X':
		if base = 16; c.alternate && n != 0 {
			prefix = "0x"
		}
	}
	var room [24]byte
	digits := room[:0]
	if n != 0 || c.precision != 0 {
		digits = strconv.AppendUint(digits, magnitude, base)
	}
	zeros := max(0, c.precision-len(digits))
	if c.verb == 'o' && c.alternate && string(digits) != "0" {
		zeros = max(zeros, 1)
	}
	c.zeros = c.zeros && c.precision < 0
	c.writeNumber(text, prefix, zeros, digits)
}

func (c *conversion) writeFloat(text *lua.Buffer, f float64) {
	prefix := c.positiveSign
	if math.Signbit(f) {
		prefix, f = "-", -f
	}
	if name := number.NonFinite(f); name != "" {
		c.zeros = false
		c.writeNumber(text, prefix, 0, []byte(name))
		return
	}
	verb, precision := c.verb|0x20, c.precision
	if precision < 0 && verb != 'a' {
		precision = 6
	}
	var room [40]byte
	digits := room[:0]
	switch {
	case verb == 'a':
		prefix, digits = prefix+"0x", hexFloat(f, precision)
	case verb == 'g' && c.alternate: // trailing zeros stay
		precision = max(precision, 1)
		digits = strconv.AppendFloat(digits, f, 'e', precision-1, 64)
		if exponent, _ := strconv.Atoi(string(digits[bytes.IndexByte(digits, 'e')+1:])); exponent >= -4 && exponent < precision {
			digits = strconv.AppendFloat(digits[:0], f, 'f', precision-1-exponent, 64)
		}
	default:
		digits = strconv.AppendFloat(digits, f, verb, precision, 64)
	}
	if c.alternate && bytes.IndexByte(digits, '.') < 0 {
		whole := len(digits) - len(bytes.TrimLeft(digits, "0123456789"))
		digits = []byte(string(digits[:whole]) + "." + string(digits[whole:]))
	}
	c.writeNumber(text, prefix, 0, digits)
}

// hexFloat writes a magnitude as %a does, without the 0x.
func hexFloat(f float64, precision int) []byte {
	digits := strconv.AppendFloat(nil, f, 'x', precision, 64)[2:]
	if n := len(digits); digits[n-2] == '0' && digits[n-4] == 'p' { // Go pads the exponent
		digits = append(digits[:n-2], digits[n-1])
	}
	return digits
}

// writeLiteral writes an argument so that Lua can read it back.
func writeLiteral(t *lua.Thread, text *lua.Buffer, arg int) {
	switch v := t.Arg(arg); {
	case v.IsString():
		writeQuoted(text, v.String())
	case v.IsInt() && t.CheckInt(arg) == math.MinInt64:
		text.Add("0x8000000000000000")
	case v.IsInt() || v.Type() <= lua.TypeBoolean:
		text.Add(v.String())
	case !v.IsNumber():
		t.ArgError(arg, "value has no literal form")
	default:
		switch f := t.CheckFloat(arg); {
		case math.IsNaN(f):
			text.Add("(0/0)")
		case math.IsInf(f, 1):
			text.Add("1e9999")
		case math.IsInf(f, -1):
			text.Add("-1e9999")
		default:
			(&conversion{verb: 'a', precision: -1}).writeFloat(text, f)
		}
	}
}

func writeQuoted(text *lua.Buffer, s string) {
	text.Add(`"`)
	for i := range len(s) {
		text.Grow(4)
		switch c := s[i]; {
		case c == '"' || c == '\\' || c == '\n':
			text.Bytes = append(text.Bytes, '\\', c)
		case c >= ' ' && c != 0x7f:
			text.Bytes = append(text.Bytes, c)
		case i+1 < len(s) && s[i+1]-'0' < 10:
			text.Bytes = append(text.Bytes, '\\', '0'+c/100, '0'+c/10%10, '0'+c%10)
		default:
			text.Bytes = strconv.AppendUint(append(text.Bytes, '\\'), uint64(c), 10)
		}
	}
	text.Add(`"`)
}
