package reportfile

import (
	"strings"
	"time"
)

// Name replaces Nmap's conversions in a report's name: %Y, %y, %m, %d, %H, %M,
// %S, %T for %H%M%S, %R for %H%M, %D for %m%d%y, and %% for a percent sign. Any
// other stays as it is.
func Name(pattern string, at time.Time) string {
	var name []byte
	for {
		before, after, found := strings.Cut(pattern, "%")
		if !found || after == "" {
			return string(name) + pattern
		}
		name, pattern = append(name, before...), after[1:]
		if layout := layoutOf(after[0]); layout != "" {
			name = at.AppendFormat(name, layout)
		} else {
			name = append(name, '%', after[0])
		}
	}
}

func layoutOf(conversion byte) string {
	const conversions = "YymdHMSTRD%"
	layouts := [len(conversions)]string{"2006", "06", "01", "02", "15", "04", "05", "150405", "1504", "010206", "%"}
	if at := strings.IndexByte(conversions, conversion); at >= 0 {
		return layouts[at]
	}
	return ""
}
