package flat

import (
	"strings"

	"github.com/svprobe/svprobe/runtime/prober"
)

// JoinWords joins a list with spaces. A space inside an item becomes \x20.
func JoinWords(items []string) string {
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
	var items []string
	for word := range strings.FieldsSeq(text) {
		items = append(items, strings.ReplaceAll(word, `\x20`, " "))
	}
	return items
}

// JoinSoftware writes products as "nginx [1.22.1] [cpe:/a:f5:nginx:1.22.1], PHP".
// A backslash goes before a bracket, comma or backslash in a value. Each value
// passes through clean first.
func JoinSoftware(list []prober.Software, clean func(string) string) string {
	var text []byte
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

// cutEscaped cuts text before the first of ends that has no backslash.
func cutEscaped(text, ends string) (value, rest string) {
	plain := make([]byte, 0, 64)
	for i := 0; i < len(text); i++ {
		if text[i] == '\\' && i+1 < len(text) {
			i++
		} else if strings.IndexByte(ends, text[i]) >= 0 {
			return string(plain), text[i:]
		}
		plain = append(plain, text[i])
	}
	return string(plain), ""
}
