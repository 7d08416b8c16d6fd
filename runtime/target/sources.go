package target

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"slices"
)

// Sources are where a scan's targets come from: specs, then lists. A list is
// opened early, so that a bad path is known before the scan, and read as the scan
// goes.
type Sources struct {
	Specs   []Spec
	Options ReadOptions // for the lists

	lists  []*os.File
	peeked []byte // the start of stdin
}

// Open adds the list at path, which is "-" for stdin.
func (s *Sources) Open(path string) error {
	file, err := openList(path)
	if err == nil {
		s.lists = append(s.lists, file)
	}
	return err
}

// OpenRedirectedStdin adds stdin, if it is a file or a pipe with something in it.
// It waits for a pipe to show whether it is more than a stand-in for no input.
func (s *Sources) OpenRedirectedStdin() bool {
	return s.stdinHasData() && s.Open("-") == nil
}

// HasLists reports whether any list has been added.
func (s *Sources) HasLists() bool { return len(s.lists) > 0 }

// ReadsStdin reports whether stdin is one of the lists.
func (s *Sources) ReadsStdin() bool { return slices.Contains(s.lists, os.Stdin) }

func (s *Sources) stdinHasData() bool {
	info, err := os.Stdin.Stat()
	switch {
	case err != nil || info.Mode()&fs.ModeCharDevice != 0:
		return false
	case info.Mode().IsRegular():
		return info.Size() > 0
	}
	s.peeked = make([]byte, 1)
	_, err = io.ReadFull(os.Stdin, s.peeked)
	return err == nil
}

func openList(path string) (*os.File, error) {
	if path == "-" {
		return os.Stdin, nil
	}
	// Found out now, a folder does not cost the user an earlier report.
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder", path)
	}
	return os.Open(path)
}

func listName(file *os.File) string {
	if file == os.Stdin {
		return "stdin"
	}
	return file.Name()
}

// All yields the specs, then those of the lists. It can be read once.
func (s *Sources) All() iter.Seq2[Spec, error] {
	return func(yield func(Spec, error) bool) {
		for _, spec := range s.Specs {
			if !yield(spec, nil) {
				return
			}
		}
		for _, file := range s.lists {
			var input io.Reader = file
			if file == os.Stdin && s.peeked != nil {
				input = io.MultiReader(bytes.NewReader(s.peeked), file)
			}
			for spec, err := range s.Options.Read(listName(file), input) {
				if !yield(spec, err) {
					return
				}
			}
		}
	}
}

// Estimate counts the ports to scan in a second pass over the sources. It
// returns 0 if one of them is a stream, or has gone.
func (s *Sources) Estimate(ctx context.Context, expander *Expander) int64 {
	again := Sources{Specs: s.Specs, Options: ReadOptions{Columns: s.Options.Columns}}
	for _, list := range s.lists {
		if info, err := list.Stat(); err != nil || !info.Mode().IsRegular() || list == os.Stdin {
			return 0
		}
		file, err := os.Open(list.Name())
		if err != nil {
			return 0
		}
		defer file.Close()
		again.lists = append(again.lists, file)
	}
	total, _ := expander.Estimate(ctx, again.All()) // it fails only when the scan is over
	return total
}

// ReadAll reads the whole list at path, which is "-" for stdin. It fails on any
// bad item, as a list of exclusions must.
func (o ReadOptions) ReadAll(path string) (specs []Spec, err error) {
	file, err := openList(path)
	if err != nil {
		return nil, err
	}
	if file != os.Stdin {
		defer file.Close()
	}
	for spec, err := range o.Read(listName(file), file) {
		if err != nil {
			return nil, err
		}
		specs = append(specs, spec)
	}
	return specs, nil
}
