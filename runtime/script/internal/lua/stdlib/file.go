package stdlib

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"syscall"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/lua/number"
)

const (
	fileTypeName = "FILE*"
	readAhead    = 4096
)

// file is a Lua file handle. Writes are not buffered, so nothing is lost when
// a script ends without closing it.
type file struct {
	handle   *os.File  // nil for a standard stream
	source   io.Reader // nil if it cannot be read
	sink     io.Writer // nil if it cannot be written
	buffered *bufio.Reader
	closed   bool
}

func newFileMetatable() *lua.Table {
	methods := lua.NewTable()
	methods.SetFunc("read", func(t *lua.Thread) int { return checkFile(t).read(t, t.Args(2), 2) })
	methods.SetFunc("write", func(t *lua.Thread) int { return checkFile(t).write(t, t.Arg(1), 2) })
	methods.SetFunc("lines", func(t *lua.Thread) int { return result(t, checkFile(t).lines(t, false)) })
	methods.SetFunc("close", func(t *lua.Thread) int { return checkFile(t).close(t) })
	methods.SetFunc("seek", func(t *lua.Thread) int { return checkFile(t).seek(t) })
	for _, name := range []string{"flush", "setvbuf"} {
		methods.SetFunc(name, func(t *lua.Thread) int {
			checkFile(t)
			return result(t, lua.Bool(true))
		})
	}
	meta := lua.NewTable()
	meta.SetString("__name", lua.String(fileTypeName))
	meta.SetString("__index", methods.Value())
	meta.SetFunc("__close", func(t *lua.Thread) int { return lua.CheckData[*file](t, 1, fileTypeName).close(t) })
	meta.SetFunc("__tostring", func(t *lua.Thread) int {
		if lua.CheckData[*file](t, 1, fileTypeName).closed {
			return result(t, lua.String("file (closed)"))
		}
		return result(t, lua.String(fmt.Sprintf("file (0x%08x)", t.Arg(1).Pointer())))
	})
	return meta
}

func checkFile(t *lua.Thread) *file {
	f := lua.CheckData[*file](t, 1, fileTypeName)
	if f.closed {
		t.Errorf("attempt to use a closed file")
	}
	return f
}

func (f *file) close(t *lua.Thread) int {
	if f.handle == nil {
		return t.Return(lua.Nil, lua.String("cannot close standard file"))
	}
	f.closed = true
	return fileResult(t, f.handle.Close(), "")
}

// dropReadAhead moves the system's position back to the script's.
func (f *file) dropReadAhead() {
	if f.buffered == nil || f.buffered.Buffered() == 0 || f.handle == nil {
		return
	}
	if _, err := f.handle.Seek(-int64(f.buffered.Buffered()), io.SeekCurrent); err == nil {
		f.buffered.Reset(f.source)
	}
}

func (f *file) seek(t *lua.Thread) int {
	whence, offset := t.CheckOption(2, "cur", "set", "cur", "end"), t.OptInt(3, 0)
	if f.handle == nil {
		return fileResult(t, syscall.ESPIPE, "")
	}
	f.dropReadAhead()
	position, err := f.handle.Seek(offset, whence)
	if err != nil {
		return fileResult(t, err, "")
	}
	return result(t, lua.Int(position))
}

func (f *file) write(t *lua.Thread, self lua.Value, firstArg int) int {
	text := t.NewBuffer(0)
	for i := firstArg; i <= t.NumArgs(); i++ {
		s := t.CheckString(i)
		if t.Arg(i).IsNumber() {
			s = strings.TrimSuffix(s, ".0") // unlike tostring, write does not mark whole floats
		}
		text.Add(s)
	}
	if f.sink == nil {
		return fileResult(t, syscall.EBADF, "")
	}
	f.dropReadAhead()
	if _, err := f.sink.Write(text.Bytes); err != nil {
		return fileResult(t, err, "")
	}
	return result(t, self)
}

// lines returns an iterator that reads the formats given from argument 2 on.
func (f *file) lines(t *lua.Thread, closeAtEnd bool) lua.Value {
	const maxFormats = 250
	formats := slices.Clone(t.Args(2))
	checkArg(t, len(formats) <= maxFormats, maxFormats+2, "too many arguments")
	return lua.FuncKeeping("lines", lua.NewList(formats...).Value(), func(t *lua.Thread) int {
		if f.closed {
			t.Errorf("file is already closed")
		}
		n := f.read(t, formats, 2)
		switch values := t.Pushed(t.Top() - n); {
		case values[0].Truthy():
			return n
		case n > 1:
			t.Errorf("%s", values[1])
		case closeAtEnd:
			f.close(t)
		}
		return 0
	})
}

// read pushes a value for each format, up to the first that finds nothing.
func (f *file) read(t *lua.Thread, formats []lua.Value, firstArg int) int {
	if f.source == nil {
		return fileResult(t, syscall.EBADF, "")
	}
	if f.buffered == nil {
		f.buffered = bufio.NewReaderSize(f.source, readAhead)
	}
	if len(formats) == 0 {
		formats = []lua.Value{lua.String("l")}
	}
	for i, format := range formats {
		v, err := readFormat(t, f.buffered, format, firstArg+i)
		if err != nil && err != io.EOF {
			return fileResult(t, err, "")
		}
		if t.Push(v); v.IsNil() {
			return i + 1
		}
	}
	return len(formats)
}

func readFormat(t *lua.Thread, r *bufio.Reader, format lua.Value, arg int) (lua.Value, error) {
	if size, ok := format.AsInt(); ok && format.IsNumber() {
		if _, err := r.Peek(1); err != nil {
			return lua.Nil, err
		}
		return readUpTo(t, r, int(min(uint64(size), lua.MaxStringLen)))
	}
	name := strings.TrimPrefix(format.String(), "*")
	if format.IsString() && name != "" {
		switch name[0] {
		case 'a':
			return readUpTo(t, r, lua.MaxStringLen)
		case 'l', 'L':
			return readLine(t, r, name[0] == 'L')
		case 'n':
			return readNumber(r), nil
		}
	}
	t.ArgError(arg, "invalid format")
	return lua.Nil, nil
}

// readUpTo reads limit bytes, or fewer at the end of the file.
func readUpTo(t *lua.Thread, r io.Reader, limit int) (lua.Value, error) {
	text := t.NewBuffer(0)
	for size := 0; size < limit; size = len(text.Bytes) {
		t.Poll()
		text.Grow(min(limit-size, readAhead))
		n, err := r.Read(text.Bytes[size:min(limit, cap(text.Bytes))])
		if text.Bytes = text.Bytes[:size+n]; err == io.EOF {
			break
		} else if err != nil {
			return lua.Nil, err
		}
	}
	return text.Value(), nil
}

func readLine(t *lua.Thread, r *bufio.Reader, keepEnd bool) (lua.Value, error) {
	text := t.NewBuffer(0)
	for {
		t.Poll()
		part, err := r.ReadSlice('\n')
		if err == nil && !keepEnd {
			part = part[:len(part)-1]
		}
		text.Grow(len(part))
		switch text.Bytes = append(text.Bytes, part...); {
		case err == bufio.ErrBufferFull:
		case err != nil && len(text.Bytes) == 0:
			return lua.Nil, err
		default:
			return text.Value(), err
		}
	}
}

// readNumber takes the longest text that could start a numeral.
func readNumber(r *bufio.Reader) lua.Value {
	const maxNumeral = 200
	var text []byte
	accept := func(set string) bool {
		next, err := r.Peek(1)
		if err != nil || len(text) > maxNumeral || strings.IndexByte(set, next[0]) < 0 {
			return false
		}
		text = append(text, next[0])
		r.Discard(1)
		return true
	}
	acceptRun := func(set string) {
		for accept(set) {
		}
	}
	for accept(number.Space) {
		text = text[:0]
	}
	const decimal = "0123456789"
	digits, exponent := decimal, "eE"
	if accept("+-"); accept("0") && accept("xX") {
		digits, exponent = decimal+"abcdefABCDEF", "pP"
	}
	if acceptRun(digits); accept(".") {
		acceptRun(digits)
	}
	if len(text) > 0 && accept(exponent) {
		accept("+-")
		acceptRun(decimal)
	}
	if len(text) > maxNumeral {
		return lua.Nil
	}
	n, _ := lua.String(string(text)).AsNumber()
	return n
}
