//go:build linux

package main

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/mock"
)

// atTerminal starts cmd with a terminal for stdout and stderr, and returns the other end.
func atTerminal(t *testing.T, cmd *exec.Cmd, env ...string) *bufio.Reader {
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skipf("no terminal: %v", err)
	}
	t.Cleanup(func() { master.Close() })
	number, err := unix.IoctlGetInt(int(master.Fd()), unix.TIOCGPTN)
	if err != nil || unix.IoctlSetPointerInt(int(master.Fd()), unix.TIOCSPTLCK, 0) != nil {
		t.Skipf("no terminal: %v", err)
	}
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skipf("no terminal: %v", err)
	}
	defer terminal.Close()
	cmd.Stdout, cmd.Stderr = terminal, terminal
	cmd.Env = append(append(cmd.Env, "TERM=xterm", "NO_COLOR="), env...)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { cmd.Wait() })
	return bufio.NewReader(master)
}

func TestColourAtATerminal(t *testing.T) {
	ssh := mock.TCP(t, mock.Greet(mock.SSHBanner))
	for env, want := range map[string]bool{"NO_COLOR=": true, "NO_COLOR=1": false, "TERM=dumb": false} {
		screen, _ := io.ReadAll(atTerminal(t, command(t, ssh.Address()), env))
		if text := string(screen); !strings.Contains(text, "OpenSSH") || strings.Contains(text, "\x1b[32mopen") != want {
			t.Errorf("with %s: %q", env, text)
		}
	}
}

func TestProgressAtATerminalIsErasedBeforeResults(t *testing.T) {
	t.Parallel()
	shown := make(chan struct{})
	slow := mock.TCP(t, func(s *mock.Server, conn net.Conn) {
		<-shown
		mock.Greet(mock.SSHBanner)(s, conn)
	})
	screen := atTerminal(t, command(t, "--sequential", slow.Address()+","+mock.Closed(t).Port), "NO_COLOR=1")
	for line := ""; !strings.Contains(line, "50% (1/2), 0 open, ") || !strings.Contains(line, "ETA 0:"); {
		var err error
		if line, err = screen.ReadString('\r'); err != nil {
			t.Fatal("no progress was shown")
		}
	}
	close(shown)
	if rest, _ := io.ReadAll(screen); !strings.Contains(string(rest), "\x1b[Ksvprobe scan report") {
		t.Errorf("then came %q", rest)
	}
}

// TestMemoryIsFlat reads the peak from a process that is still running, since
// what wait reports includes its parent's.
func TestMemoryIsFlat(t *testing.T) {
	if testing.Short() {
		t.Skip("it scans 30,000 hosts")
	}
	t.Parallel()
	port := mock.Closed(t).Port
	cmd := command(t, "--json", "--csv=/dev/null", "-oN", "/dev/null", "-oG", "/dev/null", "-oX", "/dev/null", "--max-connections", "32")
	stdin, _ := cmd.StdinPipe()
	stdout, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	defer cmd.Wait()
	defer stdin.Close()
	results := bufio.NewScanner(stdout)
	peakAfter := func(first, count int) (kilobytes int) {
		go func() {
			for i := first; i < first+count; i++ {
				fmt.Fprintf(stdin, "127.92.%d.%d:%s\n", i>>8, i&255, port)
			}
		}()
		for range count {
			if !results.Scan() {
				t.Fatal("results are missing")
			}
		}
		status, _ := os.ReadFile(fmt.Sprint("/proc/", cmd.Process.Pid, "/status"))
		_, rest, _ := strings.Cut(string(status), "VmHWM:")
		kilobytes, _ = strconv.Atoi(strings.Fields(rest)[0])
		return kilobytes
	}
	if early, late := peakAfter(0, 6000), peakAfter(6000, 24000); late > early*5/4 {
		t.Errorf("the peak grew from %d kB to %d kB", early, late)
	}
}
