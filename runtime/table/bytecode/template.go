package bytecode

// A template is a series of fields. Each is one of these letters, then either
// StepConstant alone or other steps up to StepEnd. CPEs come in the order a, h, o.
const (
	FieldProduct  = 'p'
	FieldVersion  = 'v'
	FieldInfo     = 'i'
	FieldHostname = 'h'
	FieldOS       = 'o'
	FieldDevice   = 'd'
	FieldCPE      = 'c'
)

// Template steps, with their operands. A text is a u8 length and bytes, and a
// group is a u8.
const (
	StepEnd          = iota
	StepConstant     // text: the whole field, ready to report
	StepText         // text
	StepGroup        // group: $1
	StepPrintable    // group: $P(1)
	StepSubstitute   // group, text, text: $SUBST(1,"a","b")
	StepBigEndian    // group: $I(1,">")
	StepLittleEndian // group: $I(1,"<")
)

// FieldLimit returns the length in bytes above which Nmap drops a field. A
// substitution must end one byte sooner.
func FieldLimit(field byte) int {
	switch field {
	case FieldInfo:
		return 255
	case FieldOS, FieldDevice:
		return 31
	}
	return 79
}

// Finish trims a filled-in field, and replaces its unprintable bytes in place.
func Finish(text []byte) []byte {
	for len(text) > 0 {
		last := text[len(text)-1]
		if last != ',' && last != ' ' && (last < '\t' || last > '\r') {
			break
		}
		text = text[:len(text)-1]
	}
	for i, b := range text {
		if b < ' ' || b > '~' {
			text[i] = '.'
		}
	}
	return text
}
