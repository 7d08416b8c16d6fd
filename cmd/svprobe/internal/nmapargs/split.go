package nmapargs

import (
	"fmt"
	"strings"
)

// Word is a flag with its value, or an argument that is no flag.
type Word struct {
	Flag  *Flag // nil for a plain argument
	value string
}

// Value returns the flag's value, if it was given one, or the plain argument.
func (w Word) Value() string { return strings.TrimPrefix(w.value, omitted) }

// String returns one argument that says the same as the word.
func (w Word) String() string {
	switch {
	case w.Flag == nil:
		return w.value
	case w.value == omitted:
		return w.Flag.String()
	}
	return w.Flag.String() + "=" + w.value
}

// Split tells the flags in args from their values and from the other
// arguments. It sets nothing.
func (s *Set) Split(args []string) ([]Word, error) {
	words := make([]Word, 0, len(args))
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if arg == "--" {
			for _, arg := range args[i+1:] {
				words = append(words, Word{value: arg})
			}
			break
		}
		if len(arg) < 2 || arg[0] != '-' {
			if err := checkDash(arg); err != nil {
				return nil, err
			}
			words = append(words, Word{value: arg})
			continue
		}
		flags, err := s.flagsIn(arg)
		if err != nil {
			return nil, err
		}
		if last := &flags[len(flags)-1]; last.value == omitted && last.Flag.NeedsValue() {
			if i++; i == len(args) {
				return nil, fmt.Errorf("%s needs a value", last.Flag)
			}
			last.value = args[i]
		}
		words = append(words, flags...)
	}
	return words, nil
}

// flagsIn returns the one or more flags of an argument that starts with a dash.
func (s *Set) flagsIn(arg string) ([]Word, error) {
	written, value, hasValue := strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
	name := strings.ReplaceAll(written, "_", "-")
	if flag := s.lookup(name); flag != nil && hasValue {
		return []Word{{flag, value}}, nil
	} else if flag != nil {
		return []Word{{flag, omitted}}, nil
	}
	switch {
	case arg[1] == '-', len(name) > 1 && advice(name) != "":
		return nil, s.unknown(strings.TrimSuffix(arg, "="+value), name)
	case arg[1] == 's' && len(arg) > 2:
		return s.scanTypes(arg[2:])
	case strings.Contains("oiP", arg[1:2]) && len(arg) > 2:
		if flag := s.lookup(arg[1:3]); flag != nil && flag.Value() != "" {
			return []Word{{flag, arg[3:]}}, nil
		}
		return nil, s.unknown(arg[:3], arg[1:3])
	}
	return s.letters(arg)
}

// scanTypes splits the likes of -sUV.
func (s *Set) scanTypes(types string) (words []Word, err error) {
	for _, letter := range types {
		name := "s" + string(letter)
		switch flag := s.lookup(name); {
		case flag != nil:
			words = append(words, Word{flag, omitted})
		case advice(name) != "" && len(types) <= 4:
			return nil, s.unknown("-"+name, name)
		default:
			return nil, s.unknown("-s"+types, "s"+types)
		}
	}
	return words, nil
}

// letters splits the likes of -nvvp22 and -v3.
func (s *Set) letters(arg string) (words []Word, err error) {
	for i := 1; i < len(arg); i++ {
		letter, rest := arg[i:i+1], arg[i+1:]
		flag := s.lookup(letter)
		switch {
		case flag == nil && advice(letter) != "" && (rest == "" || !isLower(rest[0])):
			return nil, s.unknown("-"+letter, letter)
		case flag == nil:
			return nil, s.unknown(arg, arg[1:])
		case rest != "" && flag.NeedsValue(), isDigits(rest) && !flag.isBool():
			return append(words, Word{flag, strings.TrimPrefix(rest, "=")}), nil
		}
		words = append(words, Word{flag, omitted})
	}
	return words, nil
}

func (f *Flag) isBool() bool {
	_, is := f.value.(*boolValue)
	return is
}

// checkDash catches a flag pasted from a page that made its dash a fancy one.
func checkDash(arg string) error {
	if rest := strings.TrimLeft(arg, "\u2010\u2011\u2012\u2013\u2014\u2212"); rest != arg {
		return fmt.Errorf("%q starts with a typographic dash: type a plain - in its place", arg)
	}
	return nil
}

func isLower(c byte) bool       { return 'a' <= c && c <= 'z' }
func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }
