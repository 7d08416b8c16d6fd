// Package cpe turns the CPE names that signatures give, which are URIs of
// version 2.2, into the formatted strings of version 2.3 that the NVD takes.
package cpe

import (
	"strconv"
	"strings"
)

// The attributes of a name, as NIST IR 7695 orders them.
const (
	edition        = 5
	uriAttributes  = 7
	attributeCount = 11
)

// Formatted returns the 2.3 form of a URI such as "cpe:/a:f5:nginx:1.22.1", or
// "" if it is not one.
func Formatted(uri string) string {
	rest, ok := strings.CutPrefix(strings.ToLower(uri), "cpe:/")
	var attributes [attributeCount]string
	for i := range uriAttributes {
		attributes[i], rest, _ = strings.Cut(rest, ":")
	}
	if part := attributes[0]; !ok || part != "a" && part != "h" && part != "o" {
		return ""
	}
	// A URI packs the four attributes that it lacks into its edition.
	if packed := attributes[edition]; strings.HasPrefix(packed, "~") && strings.Count(packed, "~") == 5 {
		unpacked := strings.Split(packed[1:], "~")
		attributes[edition] = unpacked[0]
		copy(attributes[uriAttributes:], unpacked[1:])
	}
	name := append(make([]byte, 0, 128), "cpe:2.3"...)
	for _, value := range attributes {
		name = appendValue(append(name, ':'), value)
	}
	return string(name)
}

// AllFormatted returns the 2.3 form of each URI that has one.
func AllFormatted(uris []string) []string {
	var names []string
	for _, uri := range uris {
		if name := Formatted(uri); name != "" {
			names = append(names, name)
		}
	}
	return names
}

// appendValue quotes punctuation, so that a server's text is never a wildcard.
func appendValue(name []byte, value string) []byte {
	if value == "" {
		return append(name, '*')
	}
	for i := 0; i < len(value); i++ {
		c := value[i]
		if c == '%' && i+2 < len(value) {
			if code, err := strconv.ParseUint(value[i+1:i+3], 16, 8); err == nil {
				c, i = byte(code), i+2
			}
		}
		switch {
		case c <= ' ' || c > '~':
			name = append(name, '_')
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z', '0' <= c && c <= '9', c == '_', c == '.', c == '-':
			name = append(name, c)
		default:
			name = append(name, '\\', c)
		}
	}
	return name
}
