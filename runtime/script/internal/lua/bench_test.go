//go:build unix

package lua_test

import (
	"math"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/script/internal/lua/luatest"
)

// cpuTime returns the processor time that this process, with its collector's
// threads, or else its finished children, used during run.
func cpuTime(b *testing.B, who int, run func()) time.Duration {
	used := func() time.Duration {
		var usage syscall.Rusage
		if err := syscall.Getrusage(who, &usage); err != nil {
			b.Fatal(err)
		}
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	before := used()
	run()
	return used() - before
}

// BenchmarkVersusC reports each program's least processor time, here and under
// C Lua, and the ratio of the two.
func BenchmarkVersusC(b *testing.B) {
	programs, _ := filepath.Glob("testdata/bench/*.lua")
	for _, path := range programs {
		b.Run(strings.TrimSuffix(filepath.Base(path), ".lua"), func(b *testing.B) {
			ours, theirs := time.Duration(math.MaxInt64), time.Duration(math.MaxInt64)
			for b.Loop() {
				var got, want string
				b.StopTimer()
				theirs = min(theirs, cpuTime(b, syscall.RUSAGE_CHILDREN, func() { want = luatest.RunReference(b, path) }))
				b.StartTimer()
				ours = min(ours, cpuTime(b, syscall.RUSAGE_SELF, func() { got = luatest.Run(b, path) }))
				if got != want {
					b.Fatalf("got %q, want %q", got, want)
				}
			}
			b.ReportMetric(ours.Seconds()*1000, "cpu-ms")
			b.ReportMetric(theirs.Seconds()*1000, "C-cpu-ms")
			b.ReportMetric(float64(ours)/float64(theirs), "x-C-Lua")
		})
	}
}
