package script

import (
	"bytes"
	"fmt"
	"strings"
	"sync"
)

// maxLogLine is where a line of the log is cut.
const maxLogLine = 4096

// logger passes on lines that may hold what a server sent. As an io.Writer it
// is the standard output and error of scripts.
type logger struct {
	emit func(line string)

	mu      sync.Mutex
	partial []byte
}

// print logs text, whose later lines are indented so that none can pass for a
// message of its own.
func (l *logger) print(text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	indent := ""
	for line := range strings.Lines(text) {
		l.emit(indent + visible(line))
		indent = "  "
	}
}

func (l *logger) printf(format string, args ...any) { l.print(fmt.Sprintf(format, args...)) }

func (l *logger) Write(data []byte) (int, error) {
	for piece := range bytes.Lines(data) {
		if l.partial = append(l.partial, piece...); piece[len(piece)-1] == '\n' || len(l.partial) > maxLogLine {
			l.flush()
		}
	}
	return len(data), nil
}

func (l *logger) flush() {
	l.print(string(l.partial))
	l.partial = nil
}

// visible writes as \xHH each byte of a line that is neither printable ASCII nor a tab.
func visible(line string) string {
	var out []byte
	for _, c := range []byte(strings.TrimRight(line, "\r\n")) {
		switch {
		case len(out) >= maxLogLine:
			return string(out) + "..."
		case c == '\t' || ' ' <= c && c <= '~':
			out = append(out, c)
		default:
			out = fmt.Appendf(out, `\x%02X`, c)
		}
	}
	return string(out)
}
