package report

import (
	"bytes"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"os"
	"slices"
)

// spoolMemory is how much of a spool is held before it moves to a file.
const spoolMemory = 1 << 20

// hostKey is a hash of a host's address and name.
type hostKey [16]byte

func newHostKey(address, name string) (key hostKey) {
	hash := fnv.New128a()
	_, _ = io.WriteString(hash, address+"\x00"+name)
	hash.Sum(key[:0])
	return key
}

// xmlFile makes one element of a host that came as several targets, since
// readers of Nmap's XML keep only one. A file gets each part at once, so that a
// scan that is killed leaves them, and is put right at the end. Anything else
// cannot be, so its hosts wait in a spool if the run says that they are scattered.
type xmlFile struct {
	to      io.Writer
	resumed bool
	keys    []hostKey // of the hosts so far
	held    *spool
}

// note is told of a host before it is written.
func (x *xmlFile) note(host *Host, scattered bool) {
	if len(x.keys) == 0 && scattered && x.regularFile() == nil {
		x.held = &spool{}
	}
	x.keys = append(x.keys, newHostKey(printable(host.address()), printable(host.Target.Name)))
}

func (x *xmlFile) Write(data []byte) (int, error) {
	if x.held != nil {
		return x.held.Write(data)
	}
	return x.to.Write(data)
}

// regularFile returns the output if it can be read again by its name.
func (x *xmlFile) regularFile() *os.File {
	file, ok := x.to.(*os.File)
	if !ok || file == os.Stdout {
		return nil
	}
	opened, err := file.Stat()
	named, namedErr := os.Stat(file.Name())
	if err != nil || namedErr != nil || !opened.Mode().IsRegular() || !os.SameFile(opened, named) {
		return nil
	}
	return file
}

// join follows the last host.
func (x *xmlFile) join() (err error) {
	count := len(x.keys)
	slices.SortFunc(x.keys, func(a, b hostKey) int { return bytes.Compare(a[:], b[:]) })
	mayBeSplit := len(slices.Compact(x.keys)) < count || x.resumed
	if held := x.held; held != nil {
		defer held.close()
		var split [][]span
		if x.held = nil; mayBeSplit {
			split, err = splitHosts(io.NewSectionReader(held, 0, held.size))
		}
		return errors.Join(err, copyJoined(x.to, held, span{0, held.size}, split))
	}
	if mayBeSplit {
		if file := x.regularFile(); file != nil {
			return joinInPlace(file)
		}
	}
	return nil
}

// joinInPlace rewrites a file from its first split host on. It keeps the file,
// which may be a link or a container's mount, and makes it no longer.
func joinInPlace(file *os.File) error {
	source, err := os.Open(file.Name())
	if err != nil {
		return fmt.Errorf("cannot join the parts of hosts: %w", err)
	}
	defer source.Close()
	split, err := splitHosts(source)
	if len(split) == 0 {
		return err
	}
	rest := span{start: split[0][0].start}
	if rest.end, err = source.Seek(0, io.SeekEnd); err != nil {
		return err
	}
	var joined spool
	defer joined.close()
	if err := copyJoined(&joined, source, rest, split); err != nil {
		return err
	}
	if err := os.Truncate(file.Name(), rest.start); err != nil {
		return err
	}
	if _, err := file.Seek(0, io.SeekEnd); err != nil {
		return err
	}
	_, err = io.Copy(file, io.NewSectionReader(&joined, 0, joined.size))
	return err
}

// spool holds bytes in memory, and moves them to a temporary file as they grow.
// Where there is no room for one, as in a read-only container, they stay.
type spool struct {
	file    *os.File
	stuck   bool   // the file takes no more
	pending []byte // what follows the file's bytes
	size    int64
}

func (s *spool) Write(data []byte) (int, error) {
	s.pending, s.size = append(s.pending, data...), s.size+int64(len(data))
	if len(s.pending) < spoolMemory || s.stuck {
		return len(data), nil
	}
	var err error
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "svprobe-"); err == nil {
			_ = os.Remove(s.file.Name()) // where an open file can be, not even a kill leaves it behind
		}
	}
	if err == nil {
		_, err = s.file.Write(s.pending)
	}
	if s.stuck = err != nil; !s.stuck {
		s.pending = s.pending[:0]
	}
	return len(data), nil
}

func (s *spool) ReadAt(data []byte, offset int64) (n int, err error) {
	inFile := s.size - int64(len(s.pending))
	if offset < inFile {
		if n, err = s.file.ReadAt(data[:min(int64(len(data)), inFile-offset)], offset); err != nil || n == len(data) {
			return n, err
		}
	}
	more, err := bytes.NewReader(s.pending).ReadAt(data[n:], offset+int64(n)-inFile)
	return n + more, err
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
}
