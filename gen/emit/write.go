package emit

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/svprobe/svprobe/runtime/table"
)

// Write puts Go files of the named package in dir, which it creates if need be.
// probes_gen.go defines
//
//	func Probes() *table.Table
//
// and, unless services is nil, services_gen.go defines
//
//	func Services() *table.Services
//
// Each file is replaced atomically, and only once all have been written, so a
// failure leaves the last good table. A file that is not generated is never replaced.
func Write(dir, packageName string, probes *table.Table, services *table.Services) error {
	source, err := probesSource(packageName, probes)
	if err != nil {
		return err
	}
	outputs := []output{{path: filepath.Join(dir, "probes_gen.go"), source: source}}
	if services != nil {
		if source, err = servicesSource(packageName, services); err != nil {
			return err
		}
		outputs = append(outputs, output{path: filepath.Join(dir, "services_gen.go"), source: source})
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for i := range outputs {
		defer outputs[i].discard()
		if err := outputs[i].stage(); err != nil {
			return err
		}
	}
	for _, o := range outputs {
		if err := os.Rename(o.staged, o.path); err != nil {
			return err
		}
	}
	return nil
}

type output struct {
	path   string
	source []byte
	staged string
}

func (o *output) stage() error {
	old, err := os.ReadFile(o.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if len(old) > 0 && !bytes.Contains(old, []byte(header)) {
		return fmt.Errorf("%s was not written by probegen: move it, or choose another folder", o.path)
	}
	// The go command ignores a name that starts with a dot, should we be killed.
	f, err := os.CreateTemp(filepath.Dir(o.path), ".probegen-*")
	if err != nil {
		return err
	}
	o.staged = f.Name()
	_, err = f.Write(o.source)
	return errors.Join(err, f.Chmod(0o644), f.Sync(), f.Close())
}

func (o *output) discard() {
	if o.staged != "" {
		os.Remove(o.staged)
	}
}
