package main

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/manual"
	"github.com/svprobe/svprobe/cmd/svprobe/internal/matchcmd"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
)

func TestHelpFitsTheScreen(t *testing.T) {
	command := scanManual()
	lines := strings.Split(command.Help(false), "\n")
	if len(lines) > 80 {
		t.Errorf("the help has %d lines", len(lines))
	}
	for _, line := range lines {
		if len(line) > 80 {
			t.Errorf("the line is too wide: %s", line)
		}
	}
}

func TestEveryFlagHasItsTextAndOneDefinition(t *testing.T) {
	for _, command := range []manual.Command{scanManual(), matchcmd.Manual()} {
		page, defined := manual.Page(version, command), map[string]bool{}
		for _, flag := range command.Flags {
			if flag.Text == "" || strings.Contains(flag.Text, "\n") {
				t.Errorf("%s: the text of %s is %q, and not one line", command.Name, flag.Form, flag.Text)
			}
			for _, spelling := range flag.Spellings() {
				name := strings.TrimLeft(spelling, "-")
				if defined[name] || !strings.Contains(page, strings.ReplaceAll(spelling, "-", `\-`)) {
					t.Errorf("%s: %s is defined twice, or is not in the manual page", command.Name, spelling)
				}
				defined[name] = true
			}
		}
	}
}

func TestFlagsOverrideTheTimingPresetInAnyOrder(t *testing.T) {
	want := scan.Options{
		Prober: prober.Options{
			Intensity: new(2), PortConnections: 32, ConnectTimeout: 1250 * time.Millisecond,
			Grace: 100 * time.Millisecond, MaxWait: 90 * time.Second, Version: version,
		},
		HostConnections: 7, Connections: 4096, MaxRate: 0.5,
	}
	const others = " --max-wait 90 --host_connections=7 -max-rate 0.5 --host-timeout 0 --version-all --version-light "
	for _, line := range []string{"-T5" + others, others + "-T insane"} {
		f, err := parseFlags(strings.Fields(line))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := f.probing.options(); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", line, got, err)
		}
	}
}

func TestPasswordsStayOutOfTheCommandLine(t *testing.T) {
	f := flags{args: []string{"--proxy=socks5://me:p@ss/w@host:1", "ftp://me:pw@host/", "https://host/", "a@b"}}
	want := []string{"svprobe", "--proxy=socks5://xxx@host:1", "ftp://xxx@host/", "https://host/", "a@b"}
	if got := f.commandLine(); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func FuzzFlags(f *testing.F) {
	f.Add("-sUV -nvvp22,80 -oX - --json=out -T4 --shard 1/2 --dns-servers ::1 host")
	f.Add("-sS -O --max-wait 1.5 -oXfile -iL=a -- -x")
	f.Fuzz(func(t *testing.T, line string) {
		parsed, err := parseFlags(strings.Split(line, " "))
		if err == nil {
			_, err = parsed.probing.options()
		}
		if err != nil && strings.ContainsAny(err.Error(), "\n\x1b") {
			t.Errorf("the error is not one line of text: %q", err)
		}
	})
}
