// Package console shares stdout and stderr between results, messages and a
// line of progress.
package console

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"

	"golang.org/x/term"
)

const eraseLine = "\r\x1b[K"

// Console is safe for concurrent use.
type Console struct {
	stdout, stderr *os.File
	failed         atomic.Bool

	mu         sync.Mutex
	statusLine bool // stderr shows a line of progress, which must go before anything is written
}

// New returns a Console on two files, which may be the same terminal.
func New(stdout, stderr *os.File) *Console { return &Console{stdout: stdout, stderr: stderr} }

// Stdout is where results go.
func (c *Console) Stdout() io.Writer { return stream{c, c.stdout} }

// Stderr is where all else goes. Each write should be whole lines.
func (c *Console) Stderr() io.Writer { return stream{c, c.stderr} }

// Notef writes a line to stderr.
func (c *Console) Notef(format string, args ...any) {
	fmt.Fprintf(c.Stderr(), "svprobe: "+format+"\n", args...)
}

// Failf is Notef for something that the exit status must tell of too.
func (c *Console) Failf(format string, args ...any) {
	c.Fail()
	c.Notef(format, args...)
}

// Fail makes the exit status tell of a failure that was reported in another way.
func (c *Console) Fail() { c.failed.Store(true) }

// Failed reports whether Fail or Failf was called.
func (c *Console) Failed() bool { return c.failed.Load() }

// Color reports whether stdout should get colours.
func (c *Console) Color() bool { return os.Getenv("NO_COLOR") == "" && takesEscapes(c.stdout) }

func takesEscapes(file *os.File) bool {
	return os.Getenv("TERM") != "dumb" && term.IsTerminal(int(file.Fd())) && enableEscapes(file)
}

// setStatus replaces the line of progress. An empty one removes it.
func (c *Console) setStatus(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if line == "" {
		c.clearStatus()
		return
	}
	// A line that wraps could not be erased.
	if width, _, err := term.GetSize(int(c.stderr.Fd())); err == nil && width > 0 && len(line) >= width {
		line = line[:width-1]
	}
	c.statusLine = true
	_, _ = c.stderr.WriteString(eraseLine + line) // progress is not worth failing for
}

func (c *Console) clearStatus() {
	if c.statusLine {
		c.statusLine = false
		_, _ = c.stderr.WriteString(eraseLine)
	}
}

type stream struct {
	console *Console
	file    *os.File
}

func (s stream) Write(p []byte) (int, error) {
	c := s.console
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.statusLine && term.IsTerminal(int(s.file.Fd())) {
		c.clearStatus()
	}
	return s.file.Write(p)
}
