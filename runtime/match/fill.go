package match

import (
	"bytes"
	"strconv"
	"strings"

	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

// fill runs a template on the captures in s.machine.
func (s *scratch) fill(result *Result, template string, reply []byte) {
	for template != "" {
		field, value := template[0], ""
		if template[1] == bc.StepConstant {
			value, template = cutText(template[2:])
		} else {
			value, template = s.fillField(field, template[1:], reply)
		}
		switch field {
		case bc.FieldProduct:
			result.Product = value
		case bc.FieldVersion:
			result.Version = value
		case bc.FieldInfo:
			result.Info = value
		case bc.FieldHostname:
			result.Hostname = value
		case bc.FieldOS:
			result.OS = value
		case bc.FieldDevice:
			result.Device = value
		case bc.FieldCPE:
			if value != "" {
				result.CPE = append(result.CPE, value)
			}
		}
	}
}

func cutText(steps string) (text, rest string) {
	end := 1 + int(steps[0])
	return steps[1:end], steps[end:]
}

// fillField returns "" for a field that Nmap would drop.
func (s *scratch) fillField(field byte, steps string, reply []byte) (value, rest string) {
	out, limit, ok := s.field[:0], bc.FieldLimit(field), true
	for steps[0] != bc.StepEnd {
		step := steps[0]
		if step == bc.StepText {
			var text string
			text, steps = cutText(steps[1:])
			out = append(out, text...)
			continue
		}
		start, end, captured := s.machine.Group(int(steps[1]))
		steps = steps[2:]
		from := len(out)
		switch capture := reply[start:end]; step {
		case bc.StepGroup:
			out = append(out, capture[:min(len(capture), limit)]...)
		case bc.StepPrintable:
			out = appendPrintable(out, capture, limit)
		case bc.StepSubstitute:
			var old, replacement string
			old, steps = cutText(steps)
			replacement, steps = cutText(steps)
			out = appendSubstituted(out, reply[start:], len(capture), old, replacement, limit)
		default:
			captured = captured && len(capture) <= 8
			out = strconv.AppendUint(out, integer(capture[:min(len(capture), 8)], step == bc.StepBigEndian), 10)
		}
		if nul := bytes.IndexByte(out[from:], 0); nul >= 0 {
			out = out[:from+nul]
		}
		if field == bc.FieldCPE {
			out = escapeForCPE(out, from)
		}
		ok = ok && captured && len(out) < limit
	}
	s.field = out
	if !ok || len(out) > limit {
		return "", steps[1:]
	}
	return string(bc.Finish(out)), steps[1:]
}

func appendPrintable(out, capture []byte, limit int) []byte {
	for _, b := range capture {
		if ' ' <= b && b <= '~' && len(out) < limit {
			out = append(out, b)
		}
	}
	return out
}

// appendSubstituted works on the first length bytes of text. As in Nmap, an
// occurrence that starts among them may run past them.
func appendSubstituted(out, text []byte, length int, old, replacement string, limit int) []byte {
	for at := 0; at < length && len(out) < limit; {
		if len(text)-at >= len(old) && string(text[at:at+len(old)]) == old {
			out = append(out, replacement...)
			at += len(old)
		} else {
			out = append(out, text[at])
			at++
		}
	}
	return out
}

func integer(capture []byte, bigEndian bool) (value uint64) {
	for i, b := range capture {
		if bigEndian {
			value = value<<8 | uint64(b)
		} else {
			value |= uint64(b) << (8 * i)
		}
	}
	return value
}

// escapeForCPE rewrites out[from:].
func escapeForCPE(out []byte, from int) []byte {
	const reserved, hex = `:/?#[]@!$&'()*+,;=%<>"`, "0123456789ABCDEF"
	end := len(out)
	for _, b := range out[from:end] {
		switch {
		case 'A' <= b && b <= 'Z':
			out = append(out, b+'a'-'A')
		case b == ' ' || '\t' <= b && b <= '\r':
			out = append(out, '_')
		case strings.IndexByte(reserved, b) >= 0:
			out = append(out, '%', hex[b>>4], hex[b&15])
		default:
			out = append(out, b)
		}
	}
	return append(out[:from], out[end:]...)
}
