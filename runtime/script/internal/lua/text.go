package lua

import (
	"strings"
	"unsafe"
)

// Substring returns s[from:to]. A small part of a large string is copied, so
// that it does not keep the whole alive.
func Substring(s string, from, to int) Value {
	const alwaysShared = 64
	switch part := s[from:to]; {
	case len(s) <= alwaysShared || len(part) >= len(s)/4:
		return String(part)
	case len(part) == 1:
		return String(string([]byte{part[0]})) // allocates nothing
	default:
		return String(strings.Clone(part))
	}
}

// Buffer builds a string under a task's memory limit.
type Buffer struct {
	// Bytes is the text so far. A few bytes may be appended to it directly.
	Bytes []byte
	// Held makes growth call Thread.Hold, for a buffer kept during calls.
	Held   bool
	thread *Thread
}

// NewBuffer returns a buffer with room for size bytes.
func (t *Thread) NewBuffer(size int64) Buffer {
	t.Reserve(size)
	return Buffer{Bytes: make([]byte, 0, size), thread: t}
}

// Grow makes room for n more bytes.
func (b *Buffer) Grow(n int) {
	if n > cap(b.Bytes)-len(b.Bytes) {
		b.grow(n)
	}
}

func (b *Buffer) grow(n int) {
	need := int64(len(b.Bytes)) + int64(n)
	size := max(32, min(2*int64(cap(b.Bytes)), b.thread.state.limits.Memory/2), need+need/8)
	b.thread.Reserve(size)
	if b.Held {
		b.thread.Hold(size - int64(cap(b.Bytes)))
	}
	b.Bytes = append(make([]byte, 0, size), b.Bytes...)
}

// Add appends s.
func (b *Buffer) Add(s string) {
	b.Grow(len(s))
	b.Bytes = append(b.Bytes, s...)
}

// AddByte appends c, n times.
func (b *Buffer) AddByte(c byte, n int) {
	b.Grow(n)
	for range n {
		b.Bytes = append(b.Bytes, c)
	}
}

// Value returns the string. The buffer must not be used afterwards.
func (b *Buffer) Value() Value {
	return String(unsafe.String(unsafe.SliceData(b.Bytes), len(b.Bytes)))
}
