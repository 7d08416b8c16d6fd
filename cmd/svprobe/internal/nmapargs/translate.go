// Package nmapargs lets a pflag.FlagSet read a command line written for Nmap.
//
// Nmap's flags of several letters after one dash, such as -oX, are registered
// as long flags of the same name.
package nmapargs

import (
	"fmt"
	"strings"

	"github.com/spf13/pflag"
)

// Translate respells args for set. It returns an error of one line for a flag
// that set lacks or that has no value, with advice if the flag is Nmap's.
func Translate(set *pflag.FlagSet, args []string) ([]string, error) {
	out := make([]string, 0, len(args)+2)
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if arg == "--" {
			return append(out, args[i:]...), nil
		}
		if len(arg) < 2 || arg[0] != '-' {
			if err := checkDash(arg); err != nil {
				return nil, err
			}
			out = append(out, arg)
			continue
		}
		words, waiting, err := respell(set, arg)
		if err != nil {
			return nil, err
		}
		out = append(out, words...)
		if waiting != nil {
			if i++; i == len(args) {
				return nil, fmt.Errorf("%s needs a value", Spelling(waiting))
			}
			out = append(out, args[i])
		}
	}
	return out, nil
}

// respell returns the words for one flag, and the flag if the next argument is its value.
func respell(set *pflag.FlagSet, arg string) (words []string, waiting *pflag.Flag, err error) {
	written, value, hasValue := strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
	name := strings.ReplaceAll(written, "_", "-")
	if flag := set.Lookup(name); flag != nil {
		if hasValue {
			return []string{"--" + name + "=" + value}, nil, nil
		} else if flag.NoOptDefVal == "" {
			waiting = flag
		}
		return []string{"--" + name}, waiting, nil
	}
	switch {
	case arg[1] == '-', len(name) > 1 && advice(name) != "":
		return nil, nil, unknown(set, strings.TrimSuffix(arg, "="+value), name)
	case arg[1] == 's' && len(arg) > 2:
		words, err = scanTypes(set, arg[2:])
		return words, nil, err
	case strings.Contains("oiP", arg[1:2]) && len(arg) > 2:
		if flag := set.Lookup(arg[1:3]); flag != nil && flag.Value.Type() != "bool" {
			return []string{"--" + flag.Name + "=" + arg[3:]}, nil, nil
		}
		return nil, nil, unknown(set, arg[:3], arg[1:3])
	}
	return letters(set, arg)
}

// scanTypes splits the likes of -sUV.
func scanTypes(set *pflag.FlagSet, types string) (words []string, err error) {
	for _, letter := range types {
		name := "s" + string(letter)
		switch {
		case set.Lookup(name) != nil:
			words = append(words, "--"+name)
		case advice(name) != "" && len(types) <= 4:
			return nil, unknown(set, "-"+name, name)
		default:
			return nil, unknown(set, "-s"+types, "s"+types)
		}
	}
	return words, nil
}

// letters splits the likes of -nvvp22. Here -v3 is -vvv.
func letters(set *pflag.FlagSet, arg string) (words []string, waiting *pflag.Flag, err error) {
	for i := 1; i < len(arg); i++ {
		letter, rest := arg[i:i+1], arg[i+1:]
		flag := set.ShorthandLookup(letter)
		switch {
		case flag == nil && advice(letter) != "" && (rest == "" || !isLower(rest[0])):
			return nil, nil, unknown(set, "-"+letter, letter)
		case flag == nil:
			return nil, nil, unknown(set, arg, arg[1:])
		case flag.NoOptDefVal == "" && rest == "":
			return append(words, "--"+flag.Name), flag, nil
		case flag.NoOptDefVal == "", flag.Value.Type() == "count" && isDigits(rest):
			return append(words, "--"+flag.Name+"="+strings.TrimPrefix(rest, "=")), nil, nil
		}
		words = append(words, "--"+flag.Name)
	}
	return words, nil, nil
}

// checkDash catches a flag pasted from a page that made its dash a fancy one.
func checkDash(arg string) error {
	if rest := strings.TrimLeft(arg, "\u2010\u2011\u2012\u2013\u2014\u2212"); rest != arg {
		return fmt.Errorf("%q starts with a typographic dash: type a plain - in its place", arg)
	}
	return nil
}

// Spelling returns a flag as the help writes it.
func Spelling(flag *pflag.Flag) string {
	switch {
	case flag.Shorthand != "":
		return "-" + flag.Shorthand
	case len(flag.Name) == 2:
		return "-" + flag.Name
	}
	return "--" + flag.Name
}

func isLower(c byte) bool       { return 'a' <= c && c <= 'z' }
func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }
