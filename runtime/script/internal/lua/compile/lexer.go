package compile

import (
	"fmt"
	"math"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/number"
)

// tokenKind is the text of a keyword or symbol, or one of the classes below.
type tokenKind string

const (
	tokenEOF    tokenKind = "<eof>"
	tokenName   tokenKind = "<name>"
	tokenNumber tokenKind = "<number>"
	tokenString tokenKind = "<string>"
)

type token struct {
	kind  tokenKind
	text  string         // as written
	value bytecode.Const // of a number or string
	line  int32          // where it ends
}

// lexer is a value: a copy of it can look ahead.
type lexer struct {
	chunk  string
	source string
	start  int // of the token being read
	pos    int
	line   int32
}

func (l *lexer) peek(ahead int) byte {
	if l.pos+ahead < len(l.source) {
		return l.source[l.pos+ahead]
	}
	return 0
}

func (l *lexer) atEnd() bool { return l.pos >= len(l.source) }

// fail reports a fault in the token read so far.
func (l *lexer) fail(message string) {
	fail(l.chunk, l.line, "%s near '%s'", message, l.source[l.start:min(l.pos, len(l.source))])
}

func (l *lexer) failAtEnd(message string) { fail(l.chunk, l.line, "%s near <eof>", message) }

func isNewline(c byte) bool  { return c == '\n' || c == '\r' }
func isDigit(c byte) bool    { return c-'0' < 10 }
func isNameByte(c byte) bool { return c == '_' || number.Digit(c) < 36 }

// skipNewline passes \n, \r, \r\n or \n\r.
func (l *lexer) skipNewline() {
	if isNewline(l.peek(1)) && l.peek(1) != l.peek(0) {
		l.pos++
	}
	l.pos++
	l.line++
}

func (l *lexer) skipSpace() {
	for {
		switch l.peek(0) {
		case '\n', '\r':
			l.skipNewline()
		case ' ', '\t', '\v', '\f':
			l.pos++
		default:
			return
		}
	}
}

func (l *lexer) skipComment() {
	l.pos += 2
	if level, ok := l.bracket('['); ok {
		l.longString(level, "comment")
		return
	}
	for !l.atEnd() && !isNewline(l.source[l.pos]) {
		l.pos++
	}
}

func (l *lexer) next() token {
	for l.skipSpace(); l.peek(0) == '-' && l.peek(1) == '-'; l.skipSpace() {
		l.skipComment()
	}
	l.start = l.pos
	var t token
	switch c := l.peek(0); {
	case l.atEnd():
		t.kind = tokenEOF
	case isDigit(c) || c == '.' && isDigit(l.peek(1)):
		t.kind, t.value = tokenNumber, l.numeral()
	case isNameByte(c):
		for isNameByte(l.peek(0)) {
			l.pos++
		}
		t.kind = wordKind(l.source[l.start:l.pos])
	case c == '"' || c == '\'':
		t.kind, t.value = tokenString, stringConst(l.quotedString(c))
	case c == '[' && (l.peek(1) == '[' || l.peek(1) == '='):
		level, ok := l.bracket('[')
		if !ok {
			l.pos += level + 1
			l.fail("invalid long string delimiter")
		}
		t.kind, t.value = tokenString, stringConst(l.longString(level, "string"))
	default:
		t.kind = l.symbol()
	}
	t.text, t.line = l.source[l.start:l.pos], l.line
	return t
}

func stringConst(s string) bytecode.Const { return bytecode.Const{Kind: bytecode.String, Text: s} }

func wordKind(word string) tokenKind {
	switch word {
	case "and", "break", "do", "else", "elseif", "end", "false", "for", "function", "goto", "if",
		"in", "local", "nil", "not", "or", "repeat", "return", "then", "true", "until", "while":
		return tokenKind(word)
	}
	return tokenName
}

func (l *lexer) symbol() tokenKind {
	size := 1
	switch l.source[l.pos:min(l.pos+2, len(l.source))] {
	case "==", "~=", "<=", ">=", "<<", ">>", "//", "::":
		size = 2
	case "..":
		size = 2
		if l.peek(2) == '.' {
			size = 3
		}
	}
	l.pos += size
	return tokenKind(l.source[l.start:l.pos])
}

func (l *lexer) numeral() bytecode.Const {
	exponent := byte('e')
	if l.peek(0) == '0' && l.peek(1)|0x20 == 'x' {
		exponent = 'p'
		l.pos += 2
	}
	for c := l.peek(0); c == '.' || c|0x20 == exponent || number.Digit(c) < 16; c = l.peek(0) {
		if sign := l.peek(1); c|0x20 == exponent && (sign == '+' || sign == '-') {
			l.pos++
		}
		l.pos++
	}
	if isNameByte(l.peek(0)) {
		l.pos++
	}
	i, f, kind := number.Parse(l.source[l.start:l.pos])
	if kind == number.Invalid {
		l.fail("malformed number")
	}
	if kind == number.Float {
		return bytecode.Const{Kind: bytecode.Float, Bits: math.Float64bits(f)}
	}
	return bytecode.Const{Kind: bytecode.Integer, Bits: uint64(i)}
}

// bracket reports whether a long bracket made of c comes next, and its level.
func (l *lexer) bracket(c byte) (level int, ok bool) {
	if l.peek(0) != c {
		return 0, false
	}
	for l.peek(1+level) == '=' {
		level++
	}
	return level, l.peek(1+level) == c
}

func (l *lexer) longString(level int, what string) string {
	firstLine := l.line
	l.pos += level + 2
	if isNewline(l.peek(0)) {
		l.skipNewline()
	}
	var rewritten []byte // only when a line ends in something other than \n
	for from := l.pos; !l.atEnd(); {
		switch at := l.pos; l.source[at] {
		case ']':
			if n, ok := l.bracket(']'); ok && n == level {
				l.pos += level + 2
				return string(rewritten) + l.source[from:at]
			}
			l.pos++
		case '\n', '\r':
			l.skipNewline()
			if l.source[at:l.pos] != "\n" {
				rewritten = append(append(rewritten, l.source[from:at]...), '\n')
				from = l.pos
			}
		default:
			l.pos++
		}
	}
	l.failAtEnd(fmt.Sprintf("unfinished long %s (starting at line %d)", what, firstLine))
	return ""
}

func (l *lexer) quotedString(quote byte) string {
	l.pos++
	var unescaped []byte
	for from := l.pos; ; {
		switch c := l.peek(0); {
		case l.atEnd():
			l.failAtEnd("unfinished string")
		case isNewline(c):
			l.fail("unfinished string")
		case c == quote:
			l.pos++
			return string(unescaped) + l.source[from:l.pos-1]
		case c == '\\':
			unescaped = l.escape(append(unescaped, l.source[from:l.pos]...))
			from = l.pos
		default:
			l.pos++
		}
	}
}

// escape appends the bytes that the escape sequence at l.pos stands for.
func (l *lexer) escape(dst []byte) []byte {
	l.pos++
	c := l.peek(0)
	switch {
	case l.atEnd():
		return dst
	case isNewline(c):
		l.skipNewline()
		return append(dst, '\n')
	case isDigit(c):
		code := 0
		for n := 0; n < 3 && isDigit(l.peek(0)); n++ {
			code = code*10 + int(l.peek(0)-'0')
			l.pos++
		}
		l.require(code <= math.MaxUint8, "decimal escape too large")
		return append(dst, byte(code))
	}
	l.pos++
	switch c {
	case 'x':
		high := l.hexDigit()
		return append(dst, byte(high<<4|l.hexDigit()))
	case 'z':
		l.skipSpace()
		return dst
	case 'u':
		return number.AppendUTF8(dst, l.codePoint())
	}
	i := strings.IndexByte(`abfnrtv\"'`, c)
	if i < 0 {
		l.fail("invalid escape sequence")
	}
	return append(dst, "\a\b\f\n\r\t\v\\\"'"[i])
}

// require fails, showing the offending byte too, unless ok.
func (l *lexer) require(ok bool, message string) {
	if !ok {
		l.pos++
		l.fail(message)
	}
}

func (l *lexer) hexDigit() uint32 {
	d := number.Digit(l.peek(0))
	l.require(d < 16, "hexadecimal digit expected")
	l.pos++
	return uint32(d)
}

func (l *lexer) codePoint() uint32 {
	l.require(l.peek(0) == '{', "missing '{'")
	l.pos++
	code := l.hexDigit()
	for number.Digit(l.peek(0)) < 16 {
		l.require(code < 1<<27, "UTF-8 value too large")
		code = code<<4 | l.hexDigit()
	}
	l.require(l.peek(0) == '}', "missing '}'")
	l.pos++
	return code
}
