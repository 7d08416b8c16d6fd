// Package template compiles a signature's versioninfo fields to steps.
package template

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/gen/internal/probefile"
	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

const (
	// order lists the fields as they are reported; the last three are CPE parts.
	order     = "pvihod" + cpeParts
	cpeParts  = "aho"
	cpePrefix = "cpe:/"
	// longestArgument is Nmap's limit on a string in $SUBST.
	longestArgument = 126
)

// Compile returns the template for the fields of a pattern with that many
// groups. A field that can never be filled is left out, with a warning.
func Compile(fields []probefile.Field, groups int) (template string, warnings []probefile.Fault) {
	var last [len(order)]*probefile.Field
	for i := range fields {
		f := &fields[i]
		if f.Name != bc.FieldCPE {
			last[strings.IndexByte(order, f.Name)] = f
		} else if part := strings.IndexAny(cpeParts, f.Value[:min(1, len(f.Value))]); part >= 0 {
			last[len(order)-len(cpeParts)+part] = f
		} else {
			warnings = append(warnings, f.Fault(0, "this CPE is never reported: its part must be a, h or o"))
		}
	}
	var buffer [256]byte
	out := buffer[:0]
	for _, f := range last {
		if f == nil {
			continue
		}
		if longer, offset, err := appendField(out, f, groups); err != nil {
			warnings = append(warnings, f.Fault(offset, "this field can never be filled: %v", err))
		} else {
			out = longer
		}
	}
	return string(out), warnings
}

func appendField(out []byte, f *probefile.Field, groups int) (_ []byte, offset int, err error) {
	text, limit := f.Value, bc.FieldLimit(f.Name)
	if f.Name == bc.FieldCPE {
		text = cpePrefix + text
	}
	out = append(out, f.Name)
	if !strings.Contains(text, "$") && len(text) <= limit {
		return appendText(append(out, bc.StepConstant), string(bc.Finish([]byte(text)))), 0, nil
	}
	for literals := 0; text != ""; {
		literal, _, substitutes := strings.Cut(text, "$")
		if literals += len(literal); literals > limit || substitutes && literals == limit {
			return nil, 0, fmt.Errorf("its text is over Nmap's limit of %d bytes", limit)
		}
		if text = text[len(literal):]; literal != "" {
			out = appendText(append(out, bc.StepText), literal)
		}
		if substitutes {
			offset = len(f.Value) - len(text)
			if out, text, err = appendSubstitution(out, text[1:], groups); err != nil {
				return nil, offset, err
			}
		}
	}
	return append(out, bc.StepEnd), 0, nil
}

func appendText(out []byte, text string) []byte { return append(append(out, byte(len(text))), text...) }

// appendSubstitution compiles what follows a $.
func appendSubstitution(out []byte, text string, groups int) (_ []byte, rest string, err error) {
	c, rest, err := parseCall(text)
	if err != nil {
		return nil, "", err
	}
	if c.group < 1 || c.group > min(groups, 9) {
		return nil, "", fmt.Errorf("it uses group %d, and the pattern has %d", c.group, groups)
	}
	switch group := byte(c.group); {
	case c.function == "":
		return append(out, bc.StepGroup, group), rest, nil
	case c.function == "P" && len(c.strings) == 0:
		return append(out, bc.StepPrintable, group), rest, nil
	case c.function == "SUBST" && len(c.strings) == 2 && c.strings[0] != "":
		return appendText(appendText(append(out, bc.StepSubstitute, group), c.strings[0]), c.strings[1]), rest, nil
	case c.function == "I" && len(c.strings) == 1 && c.strings[0] == ">":
		return append(out, bc.StepBigEndian, group), rest, nil
	case c.function == "I" && len(c.strings) == 1 && c.strings[0] == "<":
		return append(out, bc.StepLittleEndian, group), rest, nil
	}
	return nil, "", errForms
}

var errForms = errors.New(`a $ must start one of $1, $P(1), $SUBST(1,"a","b"), $I(1,">") and $I(1,"<")`)

// call is $1, or a function of a group and some strings.
type call struct {
	function string
	group    int
	strings  []string
}

func parseCall(text string) (c call, rest string, err error) {
	if text != "" && text[0]-'0' <= 9 {
		return call{group: int(text[0] - '0')}, text[1:], nil
	}
	c.function, rest, _ = strings.Cut(text, "(")
	end := strings.IndexAny(rest, ",)")
	if c.function == "" || end < 0 {
		return c, "", errForms
	}
	group, err := strconv.ParseInt(strings.TrimSpace(rest[:end]), 0, 32)
	if err != nil {
		return c, "", errForms
	}
	for c.group, rest = int(group), rest[end:]; strings.HasPrefix(rest, ","); {
		var argument string
		if argument, rest, err = parseString(strings.TrimLeft(rest[1:], " \t")); err != nil {
			return c, "", err
		}
		c.strings, rest = append(c.strings, argument), strings.TrimLeft(rest, " \t")
	}
	if !strings.HasPrefix(rest, ")") {
		return c, "", errForms
	}
	return c, rest[1:], nil
}

func parseString(text string) (value, rest string, err error) {
	if !strings.HasPrefix(text, `"`) {
		return "", "", errForms
	}
	for end := 1; end < len(text); end++ {
		switch {
		case end-1 > longestArgument:
			return "", "", fmt.Errorf("a string is over Nmap's limit of %d bytes", longestArgument)
		case text[end] == '\\':
			end++
		case text[end] == '"':
			value, _, err = probefile.Unescape(text[1:end])
			return value, text[end+1:], err
		}
	}
	return "", "", errors.New("a string has no closing quote")
}
