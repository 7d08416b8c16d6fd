package nmapargs

import (
	"errors"
	"strings"
)

// Group is a heading of the help.
type Group uint8

// The groups, in the order in which they are shown.
const (
	Targets Group = iota
	Hosts
	Ports
	Probing
	Pace
	Reports
	Saved
	Health
	Signatures
	Scripts
	Other
)

// Flag is the one definition of a flag: the parser, the help, the manual page
// and the completions are all made from it.
type Flag struct {
	// Form is the flag as the help writes it: "--open", "-iL FILE",
	// "-p, --ports LIST", "--json[=FILE]" or "-PS[PORTS]". A value called FILE
	// or DIR is checked and completed as one, and "a|b" is completed as a choice.
	Form string
	// Text says what the flag does, in one short line.
	Text  string
	Group Group
	// Minor flags are only named in the short help.
	Minor bool

	value setter
}

// names returns Form without the value.
func (f *Flag) names() string {
	for i := range len(f.Form) {
		if c := f.Form[i]; c == '[' || c == ' ' && f.Form[i-1] != ',' {
			return f.Form[:i]
		}
	}
	return f.Form
}

// Spellings returns the ways to write the flag, the usual one first.
func (f *Flag) Spellings() []string { return strings.Split(f.names(), ", ") }

// Name returns the longest spelling, without its dashes.
func (f *Flag) Name() string {
	names := f.names()
	return strings.TrimLeft(names[strings.IndexByte(names, ' ')+1:], "-")
}

// String returns the usual spelling.
func (f *Flag) String() string { return f.Spellings()[0] }

// Value returns what Form calls the flag's value, or "" if it takes none.
func (f *Flag) Value() string { return strings.Trim(f.Form[len(f.names()):], " [=]") }

// NeedsValue reports whether the value may not be left out.
func (f *Flag) NeedsValue() bool { return strings.HasPrefix(f.Form[len(f.names()):], " ") }

// omitted stands for a value that was left out. No argument can hold a NUL.
const omitted = "\x00"

// set refuses an empty path, as from an unset variable, and the next flag in
// place of a path that was left out.
func (f *Flag) set(text string) error {
	notPath := text == "" || text != "-" && text[0] == '-'
	switch value := f.Value(); {
	case text == omitted:
		text = ""
	case value == "FILE" && notPath:
		return errors.New("expected the name of a file")
	case value == "DIR" && notPath:
		return errors.New("expected the name of a folder")
	}
	return f.value.set(text)
}
