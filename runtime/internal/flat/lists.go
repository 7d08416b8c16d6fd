package flat

import (
	"strings"

	"github.com/svprobe/svprobe/runtime/prober"
)

// JoinWords joins a list with spaces. A space inside an item becomes \x20.
func JoinWords(items []string) string {
	if len(items) == 1 && !strings.Contains(items[0], " ") {
		return items[0]
	}
	var joined []byte
	for i, item := range items {
		if i > 0 {
			joined = append(joined, ' ')
		}
		joined = append(joined, strings.ReplaceAll(item, " ", `\x20`)...)
	}
	return string(joined)
}

// SplitWords undoes [JoinWords].
func SplitWords(text string) []string {
	if text == "" {
		return nil
	}
	items := strings.Fields(text)
	for i := range items {
		items[i] = strings.ReplaceAll(items[i], `\x20`, " ")
	}
	return items
}

// JoinSoftware writes products as "nginx [1.22.1] [cpe:/a:f5:nginx:1.22.1], PHP".
// A backslash goes before a bracket, comma or backslash in a value. Each value
// passes through clean first.
func JoinSoftware(list []prober.Software, clean func(string) string) string {
	text := make([]byte, 0, 256)
	add := func(before, value, after string) {
		text = append(text, before...)
		for _, c := range []byte(clean(value)) {
			if c == '\\' || c == '[' || c == ']' || c == ',' {
				text = append(text, '\\')
			}
			text = append(text, c)
		}
		text = append(text, after...)
	}
	separator := ""
	for _, software := range list {
		add(separator, software.Product, "")
		if software.Version != "" || len(software.CPE) > 0 {
			add(" [", software.Version, "]")
		}
		for _, name := range software.CPE {
			add(" [", name, "]")
		}
		separator = ", "
	}
	return string(text)
}

// SplitSoftware undoes [JoinSoftware].
func SplitSoftware(text string) []prober.Software {
	var list []prober.Software
	for text != "" {
		var software prober.Software
		software.Product, text = cutEscaped(text, "[,")
		if strings.HasPrefix(text, "[") {
			software.Product = strings.TrimSuffix(software.Product, " ")
		}
		for i := 0; strings.HasPrefix(text, "["); i++ {
			var value string
			value, text = cutEscaped(text[1:], "]")
			text = strings.TrimLeft(text, "] ")
			if i == 0 {
				software.Version = value
			} else {
				software.CPE = append(software.CPE, value)
			}
		}
		list = append(list, software)
		text = strings.TrimPrefix(strings.TrimPrefix(text, ","), " ")
	}
	return list
}

// cutEscaped cuts text before the first of one or two ends that has no backslash.
func cutEscaped(text, ends string) (value, rest string) {
	var plain []byte
	for i := 0; i < len(text); i++ {
		if c := text[i]; c == '\\' && i+1 < len(text) {
			plain, text, i = append(plain, text[:i]...), text[i+1:], 0
		} else if c == ends[0] || c == ends[len(ends)-1] {
			return string(plain) + text[:i], text[i:]
		}
	}
	return string(plain) + text, ""
}
