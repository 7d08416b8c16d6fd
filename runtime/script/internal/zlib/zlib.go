// Package zlib is the scripts' zlib module.
package zlib

import (
	"bufio"
	"io"
	"math"
	"strings"

	"github.com/svprobe/svprobe/runtime/internal/deflate"
	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

// version is that of the C library whose interface the module follows.
const version = "1.2.13"

// zlib's status codes.
const (
	streamEnd   = 1
	dataError   = -3
	bufferError = -5
)

const maxWindowBits, gzipWindowBits = 15, 16

// New returns the module.
func New() *lua.Table {
	module := lua.NewTable()
	for _, constant := range []struct {
		name  string
		value int
	}{
		{"NO_COMPRESSION", 0}, {"BEST_SPEED", 1}, {"BEST_COMPRESSION", 9}, {"DEFAULT_COMPRESSION", -1},
		{"DEFAULT_STRATEGY", 0}, {"FILTERED", 1}, {"HUFFMAN_ONLY", 2}, {"RLE", 3}, {"FIXED", 4},
		{"MINIMUM_MEMLEVEL", 1}, {"DEFAULT_MEMLEVEL", 8}, {"MAXIMUM_MEMLEVEL", 9},
		{"MINIMUM_WINDOWBITS", 8}, {"DEFAULT_WINDOWBITS", maxWindowBits}, {"MAXIMUM_WINDOWBITS", maxWindowBits},
		{"GZIP_WINDOWBITS", gzipWindowBits}, {"RAW_WINDOWBITS", -1},
	} {
		module.SetString(constant.name, lua.Int(constant.value))
	}
	module.SetFunc("version", func(t *lua.Thread) int { return t.Return(lua.String(version)) })
	module.SetFunc("adler32", checksum(1, deflate.Adler32))
	module.SetFunc("crc32", checksum(0, deflate.CRC32))
	module.SetFunc("compress", compress)
	module.SetFunc("decompress", decompress)
	module.SetFunc("inflate", inflater())
	module.SetFunc("deflate", deflater())
	return module
}

func checksum(initial uint32, extend func(uint32, []byte) uint32) lua.GoFunc {
	return func(t *lua.Thread) int {
		if t.NumArgs() == 0 {
			return t.Return(lua.Int(initial))
		}
		return t.Return(lua.Int(extend(uint32(t.CheckInt(1)), []byte(t.CheckString(2)))))
	}
}

// framing reads a windowBits argument.
func framing(t *lua.Thread, i int, fallback deflate.Framing) deflate.Framing {
	switch bits := t.OptInt(i, 0); {
	case bits == 0:
		return fallback
	case bits < 0:
		return deflate.Bare
	case bits <= maxWindowBits:
		return deflate.Zlib
	case bits <= maxWindowBits+gzipWindowBits:
		return deflate.Gzip
	}
	return fallback
}

func refuseDictionary(t *lua.Thread, i int) {
	if t.OptString(i, "") != "" {
		t.ArgError(i, "preset dictionaries are not supported")
	}
}

func compress(t *lua.Thread) int {
	data := t.CheckString(1)
	t.Reserve(int64(len(data)))
	packed := deflate.NewCompressor(framing(t, 4, deflate.Zlib)).Compress([]byte(data), true)
	return t.Return(lua.String(string(packed)), lua.Int(streamEnd))
}

func decompress(t *lua.Thread) int {
	data, err := readUpTo(t, deflate.NewReader([]byte(t.CheckString(1)), framing(t, 2, deflate.Detect)), math.MaxInt64)
	switch err {
	case nil:
		return t.Return(lua.String(data), lua.Int(streamEnd))
	case deflate.ErrTruncated:
		return t.Return(lua.Nil, lua.Int(bufferError))
	}
	return t.Return(lua.Nil, lua.Int(dataError))
}

// readUpTo reads within the script's limits on time and memory.
func readUpTo(t *lua.Thread, r io.Reader, limit int64) (string, error) {
	var out strings.Builder
	buffer := make([]byte, 16<<10)
	for reserved := 0; int64(out.Len()) < limit; {
		n, err := r.Read(buffer[:min(int64(len(buffer)), limit-int64(out.Len()))])
		if out.Write(buffer[:n]); out.Cap() > reserved {
			reserved = out.Cap()
			t.Reserve(int64(reserved))
		}
		if err == io.EOF {
			break
		} else if err != nil {
			return out.String(), err
		}
		t.Poll()
	}
	return out.String(), nil
}

// call passes arguments to a function, or else to the named method of an object.
func call(t *lua.Thread, target lua.Value, method string, args ...lua.Value) lua.Value {
	if target.IsFunction() {
		return t.Call1(target, args...)
	}
	return t.Call1(t.Field(target, method), append([]lua.Value{target}, args...)...)
}

func metatable(methods *lua.Table) *lua.Table {
	meta := lua.NewTable()
	meta.SetString("__index", methods.Value())
	return meta
}

// source is a stream that is being decompressed.
type source struct {
	reader *bufio.Reader // nil once closed
}

func inflater() lua.GoFunc {
	methods := lua.NewTable()
	methods.SetFunc("read", func(t *lua.Thread) int {
		s := checkSource(t)
		count := max(1, t.NumArgs()-1)
		for i := range count {
			t.Push(s.read(t, 2+i))
		}
		return count
	})
	methods.SetFunc("lines", func(t *lua.Thread) int {
		s := checkSource(t)
		return t.Return(lua.FuncKeeping("lines", t.Arg(1), func(t *lua.Thread) int { return t.Return(s.line(t)) }))
	})
	methods.SetFunc("close", func(t *lua.Thread) int {
		checkSource(t).reader = nil
		return t.Return(lua.Bool(true))
	})
	meta := metatable(methods)
	return func(t *lua.Thread) int {
		refuseDictionary(t, 3)
		packed := gather(t)
		stream := lua.NewUserdata(&source{bufio.NewReader(deflate.NewReader(packed, framing(t, 2, deflate.Detect)))}, meta)
		stream.Userdata().Size = len(packed)
		t.Reserve(int64(len(packed)))
		return t.Return(stream)
	}
}

// gather returns all that the first argument has: a string, a function or a file.
func gather(t *lua.Thread) []byte {
	if text, ok := t.CheckAny(1).AsString(); ok {
		return []byte(text)
	}
	var packed []byte
	for {
		piece, _ := call(t, t.Arg(1), "read", lua.Int(8192)).AsString()
		if piece == "" {
			return packed
		}
		if len(packed)+len(piece) > cap(packed) {
			t.Reserve(int64(len(packed) + len(piece)))
		}
		packed = append(packed, piece...)
	}
}

func checkSource(t *lua.Thread) *source { return lua.CheckData[*source](t, 1, "inflate stream") }

// read reads in the format that argument i gives.
func (s *source) read(t *lua.Thread, i int) lua.Value {
	if t.Arg(i).IsNumber() {
		if data := s.take(t, t.CheckInt(i)); data != "" {
			return lua.String(data)
		}
		return lua.Nil
	}
	switch format := strings.TrimPrefix(t.OptString(i, "l"), "*"); {
	case strings.HasPrefix(format, "a"):
		return lua.String(s.take(t, math.MaxInt64))
	case !strings.HasPrefix(format, "l"):
		t.ArgError(i, "invalid format")
	}
	return s.line(t)
}

func (s *source) open(t *lua.Thread) *bufio.Reader {
	if s.reader == nil {
		t.Errorf("attempt to use a closed zlib stream")
	}
	return s.reader
}

// take returns what there is of a stream that was cut short, as a web page
// over a script's size limit is.
func (s *source) take(t *lua.Thread, limit int64) string {
	data, err := readUpTo(t, s.open(t), limit)
	if err != nil && err != deflate.ErrTruncated {
		t.Errorf("failed to decompress: %v", err)
	}
	return data
}

// lineReader reads up to the next line break.
type lineReader struct {
	from     *bufio.Reader
	complete bool
}

func (r *lineReader) Read(p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		if p[n], err = r.from.ReadByte(); err == nil && p[n] == '\n' {
			r.complete = true
			return n, io.EOF
		} else if err == nil {
			n++
		}
	}
	return n, err
}

func (s *source) line(t *lua.Thread) lua.Value {
	r := &lineReader{from: s.open(t)}
	line, err := readUpTo(t, r, math.MaxInt64)
	if err != nil && err != deflate.ErrTruncated {
		t.Errorf("failed to decompress: %v", err)
	}
	if line == "" && !r.complete {
		return lua.Nil
	}
	return lua.String(line)
}

// sink is a stream that is being compressed.
type sink struct {
	compressor *deflate.Compressor // nil once finished
	unsent     []byte
}

func deflater() lua.GoFunc {
	const batch = 64 << 10
	methods := lua.NewTable()
	methods.SetFunc("write", func(t *lua.Thread) int {
		s := checkSink(t)
		for i := 2; i <= t.NumArgs(); i++ {
			if s.unsent = append(s.unsent, t.CheckString(i)...); len(s.unsent) >= batch {
				s.send(t, false)
			}
		}
		return t.Return(lua.Bool(true))
	})
	methods.SetFunc("flush", func(t *lua.Thread) int {
		checkSink(t).send(t, t.CheckOption(2, "sync", "finish", "sync", "full") == 0)
		return t.Return(lua.Bool(true))
	})
	methods.SetFunc("close", func(t *lua.Thread) int {
		if s := checkSink(t); s.compressor != nil {
			s.send(t, true)
		}
		return t.Return(lua.Bool(true))
	})
	meta := metatable(methods)
	return func(t *lua.Thread) int {
		refuseDictionary(t, 7)
		stream := lua.NewUserdata(&sink{compressor: deflate.NewCompressor(framing(t, 4, deflate.Zlib))}, meta)
		stream.Userdata().User, stream.Userdata().Size = t.CheckAny(1), batch
		t.Reserve(batch)
		return t.Return(stream)
	}
}

func checkSink(t *lua.Thread) *sink { return lua.CheckData[*sink](t, 1, "deflate stream") }

func (s *sink) send(t *lua.Thread, last bool) {
	if s.compressor == nil {
		t.Errorf("attempt to use a closed zlib stream")
	}
	packed := s.compressor.Compress(s.unsent, last)
	if s.unsent = nil; last {
		s.compressor = nil
	}
	call(t, t.Arg(1).Userdata().User, "write", lua.String(string(packed)))
}
