// Package compile turns probe files and port tables into tables in memory.
//
// It is what probegen runs before it writes Go, and what a program calls to load
// a file at run time. It accepts files as people save them: see package textfile.
package compile

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/gen/internal/probefile"
	"github.com/svprobe/svprobe/runtime/table"
)

// maxFileBytes is about fifty times the size of Nmap's probe file.
const maxFileBytes = 128 << 20

// File is the name and contents of an input.
type File struct {
	Name string
	Data []byte
}

// ReadFile reads a file of up to 128 MiB.
func ReadFile(path string) (File, error) {
	f, err := os.Open(path)
	if err != nil {
		return File{}, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return File{}, err
	}
	var data []byte
	if info.Mode().IsRegular() && info.Size() > 0 && info.Size() <= maxFileBytes {
		data = make([]byte, info.Size())
		_, err = io.ReadFull(f, data)
	} else if info.Size() <= maxFileBytes {
		data, err = io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	}
	if max(info.Size(), int64(len(data))) > maxFileBytes {
		return File{}, fmt.Errorf("%s: the file is over the limit of %d MiB", path, maxFileBytes>>20)
	}
	return File{Name: path, Data: data}, err
}

// Lines returns the file's lines as the compiler numbers them, without the
// white space around them. Line 1 is at index 0.
func (f File) Lines() []string {
	text, _ := probefile.Decode(f.Data)
	lines := strings.Split(text, "\n")
	for i := range lines {
		lines[i] = strings.TrimSpace(lines[i])
	}
	return lines
}

func (f File) source() table.Source {
	sum := sha256.Sum256(f.Data)
	return table.Source{Name: f.Name, SHA256: hex.EncodeToString(sum[:])}
}

// Diagnostic is an error or a warning about a place in a file.
type Diagnostic struct {
	File    string
	Line    int // from 1
	Column  int // in bytes, from 1
	Warning bool
	Cause   string
}

// String returns "file:line:column: cause", with "warning: " before the cause of a warning.
func (d Diagnostic) String() string {
	if d.Warning {
		d.Cause = "warning: " + d.Cause
	}
	return fmt.Sprintf("%s:%d:%d: %s", d.File, d.Line, d.Column, d.Cause)
}

// Error lists every error in the files of one compilation.
type Error struct {
	Diagnostics []Diagnostic // in file order
}

// Error returns the diagnostics, one to a line.
func (e *Error) Error() string {
	lines := make([]string, len(e.Diagnostics))
	for i, d := range e.Diagnostics {
		lines[i] = d.String()
	}
	return strings.Join(lines, "\n")
}

func (f File) diagnostics(faults []probefile.Fault, warning bool) (list []Diagnostic) {
	slices.SortStableFunc(faults, func(a, b probefile.Fault) int {
		return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	for _, fault := range faults {
		list = append(list, Diagnostic{f.Name, fault.Line, fault.Column, warning, fault.Cause})
	}
	return list
}

// Services compiles a port table. Faults in it come as an *Error.
func Services(file File) (*table.Services, error) {
	entries, faults := probefile.ParseServices(file.Data)
	if len(faults) > 0 {
		return nil, &Error{file.diagnostics(faults, false)}
	}
	return &table.Services{Format: table.Format, Source: file.source(), Entries: entries}, nil
}
