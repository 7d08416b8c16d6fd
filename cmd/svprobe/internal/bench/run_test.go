package bench

import (
	"bufio"
	"flag"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/mock"
)

var (
	binaries = flag.String("bin", "", "the folder that holds svprobe, floor and linked")
	probes   = flag.String("probes", "", "the probe file that svprobe was built with")
)

const banner = "SSH-2.0-OpenSSH_9.2p1 Debian-2+deb12u3\r\n"

// answerHTTP, unlike mock.HTTP, hangs up on a line that is not HTTP.
func answerHTTP(_ *mock.Server, conn net.Conn) {
	line, err := bufio.NewReader(conn).ReadString('\n')
	if err == nil && strings.Contains(line, " HTTP/1.") {
		io.WriteString(conn, "HTTP/1.1 200 OK\r\nServer: nginx/1.22.1\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")
	}
}

func scan(name, program, port, want string, flags ...string) contender {
	return contender{name, append([]string{program, "-n", "-Pn", "-sT", "-sV", "-p", port, "127.0.0.1"}, flags...), want}
}

func svprobe(b *testing.B) string {
	if *binaries == "" {
		b.Skip("run make bench, which builds the binaries")
	}
	return filepath.Join(*binaries, "svprobe")
}

// noScripts returns a data folder with which Nmap runs no scripts, as svprobe does not.
func noScripts(b *testing.B) string {
	dir := b.TempDir()
	write(b, filepath.Join(dir, "scripts", "script.db"), "")
	return dir
}

func write(b *testing.B, path, text string) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		b.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		b.Fatal(err)
	}
}

// BenchmarkStartUp is a whole run against one SSH banner.
func BenchmarkStartUp(b *testing.B) {
	port, overlay := mock.TCP(b, mock.Greet(banner)).Port, filepath.Join(b.TempDir(), "extra.probes")
	write(b, overlay, "Probe TCP NULL q||\nmatch ssh m|^SSH-2\\.0-OpenSSH_(\\S+)| p/Overlaid/ v/$1/\n")
	contenders := []contender{
		{"floor", []string{filepath.Join(*binaries, "floor"), "127.0.0.1:" + port}, "OpenSSH"},
		scan("svprobe", svprobe(b), port, "OpenSSH"),
		scan("overlay", svprobe(b), port, "Overlaid", "--extra-probes", overlay),
		{"linked", []string{filepath.Join(*binaries, "linked"), "127.0.0.1:" + port}, "OpenSSH"},
	}
	medians := race(b, contenders...)
	b.ReportMetric(medians[1]/medians[0], "x-floor")
	reportMemory(b, contenders[:2]...)
}

// BenchmarkOverride is the same with the whole probe file compiled at run time.
func BenchmarkOverride(b *testing.B) {
	port := mock.TCP(b, mock.Greet(banner)).Port
	contenders := []contender{scan("svprobe", svprobe(b), port, "OpenSSH", "--versiondb", *probes)}
	if _, err := exec.LookPath("nmap"); err == nil {
		contenders = append(contenders, scan("nmap", "nmap", port, "OpenSSH", "--versiondb", *probes, "--datadir", noScripts(b)))
	}
	race(b, contenders...)
	reportMemory(b, contenders...)
}
