package resume

import (
	"errors"
	"io"
	"os"
	"path/filepath"
)

// cut leaves a file with its first end bytes, less the spans, which are in
// order, and with a line end after them. A kill leaves the old file or the new.
func cut(path string, spans []span, end int64) (err error) {
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return err
	}
	old, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer old.Close()
	if len(spans) == 0 {
		return truncate(old, end)
	}
	info, err := old.Stat()
	if err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".svprobe-*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	var from int64
	for _, s := range append(spans, span{end, end}) {
		if err == nil && s.start > from {
			_, err = io.Copy(draft, io.NewSectionReader(old, from, min(s.start, end)-from))
		}
		from = s.end
	}
	// Windows renames no file that is open.
	if err := errors.Join(err, draft.Chmod(info.Mode().Perm()), draft.Sync(), draft.Close(), old.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}

func truncate(file *os.File, end int64) error {
	if err := file.Truncate(end); err != nil || end == 0 {
		return err
	}
	last := make([]byte, 1)
	_, err := file.ReadAt(last, end-1)
	if err == nil && last[0] != '\n' {
		_, err = file.WriteAt([]byte{'\n'}, end)
	}
	return err
}
