package fingerprint

import (
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/table"
)

func TestFormat(t *testing.T) {
	header := Header{Port: 53, Protocol: table.UDP, Tunnel: true, Intensity: 7, Version: "1.0", Time: time.Unix(0xABCDEF, 0).UTC()}
	got := Format(header, []Entry{{"A", []byte("a b\r\n\t\x00x\x001\xff{.}\"\\"), 16}, {"B", []byte("%"), 1}})
	want := "SF-Port53-UDP:V=1.0%T=SSL%I=7%D=5/11%Time=ABCDEF%P=" + runtime.GOARCH + "-" + runtime.GOOS +
		`%r(A,10,"a\x20b\r\n\t\0x\x001\xff{\.}\"\\")%r(B,1,"%");`
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if got := Format(header, nil); got != "" {
		t.Errorf("with no entries: %q", got)
	}
}

func TestSizeLimits(t *testing.T) {
	entries := slices.Repeat([]Entry{{"A", []byte(strings.Repeat("z", 2000)), 2000}}, 5)
	for long, want := range map[bool]int{false: 3 * 900, true: 2 * 1300} {
		text := Format(Header{Long: long}, entries)
		if got := strings.Count(text, "z"); got != want || !strings.Contains(text, "(A,7D0,") {
			t.Errorf("long=%v: %d bytes are shown, want %d", long, got, want)
		}
	}
}

func FuzzFormatIsPrintable(f *testing.F) {
	f.Add([]byte("\x1b[2J\x00 \x7f"))
	f.Fuzz(func(t *testing.T, reply []byte) {
		if text := Format(Header{}, []Entry{{"A", reply, len(reply)}}); strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' }) {
			t.Errorf("got %q", text)
		}
	})
}
