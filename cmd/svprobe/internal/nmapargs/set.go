// Package nmapargs defines a command's flags, and reads a command line that
// may be written for Nmap: -oX, -sUV, -PS22 and -max-rate are all understood.
//
// Every run defines every flag, so a definition is only a row in a list. pflag
// hears of just those flags that the command line names.
package nmapargs

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/pflag"
)

// expectedFlags saves the list of flags from growing.
const expectedFlags = 96

// Set is a command's flags. Its methods that define one take the Form and the
// Text of a [Flag]. The zero value is ready to use.
type Set struct {
	flags []Flag
	group Group
	minor bool
}

// Group puts the flags that follow under a heading.
func (s *Set) Group(group Group) { s.group, s.minor = group, false }

// Minor makes minor flags of those that follow, up to the next call of Group.
func (s *Set) Minor() { s.minor = true }

// Flags returns the flags in the order of their definition.
func (s *Set) Flags() []Flag { return s.flags }

func (s *Set) add(form, text string, value setter) {
	if s.flags == nil {
		s.flags = make([]Flag, 0, expectedFlags)
	}
	s.flags = append(s.flags, Flag{Form: form, Text: text, Group: s.group, Minor: s.minor, value: value})
}

// Bool defines a flag that takes no value.
func (s *Set) Bool(p *bool, form, text string) { s.add(form, text, (*boolValue)(p)) }

// Level defines a flag that counts how often it is given. -v3 is -vvv.
func (s *Set) Level(p *int, form, text string) { s.add(form, text, (*levelValue)(p)) }

// String defines a flag that keeps its last value.
func (s *Set) String(p *string, form, text string) { s.add(form, text, (*stringValue)(p)) }

// Strings defines a flag that keeps all its values.
func (s *Set) Strings(p *[]string, form, text string) { s.add(form, text, (*stringsValue)(p)) }

// Count defines a flag that takes a whole number of at least 1.
func (s *Set) Count(p *int, form, text string) { s.add(form, text, (*countValue)(p)) }

// Time defines a flag that takes a time as [ParseTime] reads it.
func (s *Set) Time(p *time.Duration, form, text string) { s.add(form, text, (*timeValue)(p)) }

// Timeout is Time where 0 means no limit, as in Nmap. That is stored as -1, to
// tell it from a flag that was not given.
func (s *Set) Timeout(p *time.Duration, form, text string) { s.add(form, text, (*timeoutValue)(p)) }

// Func defines a flag that calls use with its value, or with "" if it has none.
func (s *Set) Func(form, text string, use func(value string) error) {
	s.add(form, text, funcValue(use))
}

// lookup finds a flag by its long name or its letter.
func (s *Set) lookup(name string) *Flag {
	for i := range s.flags {
		if flag := &s.flags[i]; flag.Name() == name || len(name) == 1 && strings.HasPrefix(flag.Form, "-"+name+",") {
			return flag
		}
	}
	return nil
}

// Parse sets the flags that args name, and returns the other arguments. An
// error is one line, with advice if it is about a flag that only Nmap has.
func (s *Set) Parse(args []string) ([]string, error) {
	words, err := s.Split(args)
	if err != nil {
		return nil, err
	}
	named := pflag.NewFlagSet("", pflag.ContinueOnError)
	var spelled, rest []string
	for _, word := range words {
		if word.Flag == nil {
			rest = append(rest, word.value)
			continue
		}
		name := word.Flag.Name()
		if named.Lookup(name) == nil {
			named.Func(name, word.Flag.Text, word.Flag.set)
		}
		spelled = append(spelled, "--"+name+"="+word.value)
	}
	err = named.Parse(spelled)
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		err = fmt.Errorf("%s %q: %w", s.lookup(invalid.GetFlag().Name), Word{value: invalid.GetValue()}.Value(), invalid.Unwrap())
	}
	return rest, err
}
