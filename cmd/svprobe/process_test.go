//go:build unix

package main

import (
	"bufio"
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/mock"
)

// command returns a run of svprobe with the test's data files. It is killed if it hangs.
func command(t *testing.T, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, "svprobe", append([]string{"--datadir", "testdata/data"}, args...)...)
	cmd.Env = append(os.Environ(), "GORACE="+raceOptions)
	return cmd
}

// pipeline is a scan whose stdin stays open, so that it cannot end by itself.
type pipeline struct {
	*exec.Cmd
	stdin   io.WriteCloser
	stdout  io.ReadCloser
	stderr  strings.Builder
	xmlPath string
}

// startPipeline returns once the first target's result has come out.
func startPipeline(t *testing.T) *pipeline {
	p := &pipeline{xmlPath: filepath.Join(t.TempDir(), "out.xml")}
	p.Cmd = command(t, "--json", "-oX", p.xmlPath)
	p.Stderr = &p.stderr
	p.stdin, _ = p.StdinPipe()
	p.stdout, _ = p.StdoutPipe()
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	ssh, mute := mock.TCP(t, mock.Greet(mock.SSHBanner)), mock.TCP(t, mock.Silent)
	fmt.Fprintf(p.stdin, "%s,%s\n", ssh.Address(), mute.Port)
	if line, err := bufio.NewReader(p.stdout).ReadString('\n'); !strings.Contains(line, `"service":"ssh"`) {
		t.Fatalf("the first line is %q, %v", line, err)
	}
	return p
}

// checkEnd waits for the scan, which must have left its finished port in whole XML.
func (p *pipeline) checkEnd(t *testing.T, status int, stderr string) {
	if got := exitStatus(p.Wait()); got != status || p.stderr.String() != stderr {
		t.Errorf("got status %d and %q, want %d and %q", got, &p.stderr, status, stderr)
	}
	text, _ := os.ReadFile(p.xmlPath)
	if err := xml.Unmarshal(text, &struct{}{}); err != nil || !strings.Contains(string(text), `product="OpenSSH"`) ||
		!strings.Contains(string(text), `exit="error"`) {
		t.Errorf("%v in the report:\n%s", err, text)
	}
}

func TestASignalEndsTheReportsInGoodOrder(t *testing.T) {
	for signal, word := range map[syscall.Signal]string{syscall.SIGINT: "interrupted", syscall.SIGTERM: "terminated"} {
		p := startPipeline(t)
		if err := p.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		p.checkEnd(t, exitFailed, "svprobe: "+word+": the reports hold what had finished\n")
	}
}

func TestAClosedPipeEndsTheRunQuietly(t *testing.T) {
	t.Parallel()
	for _, moreToWrite := range []bool{true, false} {
		p := startPipeline(t)
		p.stdout.Close()
		if moreToWrite {
			fmt.Fprintln(p.stdin, mock.Closed(t).Address())
		}
		p.checkEnd(t, exitOK, "")
	}
}

func TestPrinterPortsGetNoByte(t *testing.T) {
	t.Parallel()
	// An address of this process's own, in case tests run side by side.
	host := fmt.Sprintf("127.91.%d.%d", os.Getpid()>>8&255, os.Getpid()&255)
	var printers []*mock.Server
	for port := 9100; port <= 9107; port++ {
		listener, err := net.Listen("tcp", fmt.Sprint(host, ":", port))
		if err != nil {
			t.Skipf("cannot play a printer: %v", err)
		}
		printers = append(printers, mock.Serve(t, listener, mock.Silent))
	}
	// With the built-in signatures, which hold the Exclude line.
	out, err := exec.Command("svprobe", "--json", "--version-all", "-p9100-9107", host).Output()
	if err != nil || strings.Count(string(out), `"state":"open"`) != len(printers) {
		t.Fatalf("%v:\n%s", err, out)
	}
	for _, printer := range printers {
		if strings.Contains(printer.Log(), "data") {
			t.Errorf("port %s was sent data", printer.Port)
		}
	}
}
