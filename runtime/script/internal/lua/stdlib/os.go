package stdlib

import (
	"errors"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

const noProcesses = "scripts cannot start processes"

func newOS() *lua.Table {
	m, opened := lua.NewTable(), time.Now()
	m.SetFunc("time", osTime)
	m.SetFunc("date", osDate)
	m.SetFunc("clock", func(t *lua.Thread) int { return result(t, lua.Float(time.Since(opened).Seconds())) })
	m.SetFunc("difftime", func(t *lua.Thread) int { return result(t, lua.Float(float64(t.CheckInt(1))-float64(t.CheckInt(2)))) })
	m.SetFunc("getenv", osGetenv)
	m.SetFunc("remove", func(t *lua.Thread) int { return fileResult(t, os.Remove(t.CheckString(1)), t.CheckString(1)) })
	m.SetFunc("rename", func(t *lua.Thread) int { return fileResult(t, os.Rename(t.CheckString(1), t.CheckString(2)), "") })
	m.SetFunc("tmpname", osTmpname)
	m.SetFunc("setlocale", osSetlocale)
	setRefusal(m, "execute", noProcesses)
	setRefusal(m, "exit", "scripts cannot end the program")
	return m
}

// DescribeError gives the cause of a failed file operation in C's words, which
// scripts compare.
func DescribeError(err error) string {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	text := err.Error()
	return strings.ToUpper(text[:min(1, len(text))]) + text[min(1, len(text)):]
}

// fileResult returns true, or else nil, a message and an error number.
func fileResult(t *lua.Thread, err error, path string) int {
	if err == nil {
		return result(t, lua.Bool(true))
	}
	message := DescribeError(err)
	if path != "" {
		message = path + ": " + message
	}
	errno, _ := errors.AsType[syscall.Errno](err)
	return t.Return(lua.Nil, lua.String(message), lua.Int(int64(errno)))
}

func osGetenv(t *lua.Thread) int {
	if value, ok := os.LookupEnv(t.CheckString(1)); ok {
		return result(t, lua.String(value))
	}
	return result(t, lua.Nil)
}

func osTmpname(t *lua.Thread) int {
	f, err := os.CreateTemp("", "lua_")
	if err != nil {
		t.Errorf("unable to generate a unique filename")
	}
	defer f.Close()
	return result(t, lua.String(f.Name()))
}

func osSetlocale(t *lua.Thread) int {
	switch t.OptString(1, "C") {
	case "", "C", "POSIX":
		return result(t, lua.String("C"))
	}
	return result(t, lua.Nil)
}
