package bench

import (
	"bufio"
	"io"
	"net"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/mock"
)

// server is a mock of a common server, and a word of the product that names it.
type server struct {
	port    int
	product string
	handle  mock.Handler
}

func commonServers(b *testing.B) []server {
	return []server{
		{21, "vsftpd", mock.Greet("220 (vsFTPd 3.0.3)\r\n")},
		{22, "OpenSSH", mock.Greet(banner)},
		{25, "Postfix", mock.Greet("220 mail.example ESMTP Postfix (Debian/GNU)\r\n")},
		{80, "nginx", answerHTTP},
		{443, "nginx", mock.TLS(b, "web.example", answerHTTP)},
		{6379, "Redis", answerRedis},
	}
}

func answerRedis(_ *mock.Server, conn net.Conn) {
	const info = "# Server\r\nredis_version:7.0.15\r\nredis_mode:standalone\r\n"
	for lines := bufio.NewScanner(conn); lines.Scan(); {
		if strings.EqualFold(lines.Text(), "info") {
			io.WriteString(conn, "$"+strconv.Itoa(len(info))+"\r\n"+info+"\r\n")
		}
	}
}

// BenchmarkNetworks times whole scans of networks that it sets up, with svprobe and
// then Nmap, on the same command line. Nmap runs without its scripts.
func BenchmarkNetworks(b *testing.B) {
	scanners := [][]string{{svprobe(b)}}
	if !inNamespace(b) {
		return
	}
	if _, err := exec.LookPath("nmap"); err == nil {
		scanners = append(scanners, []string{"nmap", "--versiondb", *probes, "--datadir", noScripts(b)})
	}
	servers := commonServers(b)
	for _, s := range servers {
		listener, err := net.Listen("tcp4", ":"+strconv.Itoa(s.port))
		if err != nil {
			b.Fatal(err)
		}
		mock.Serve(b, listener, s.handle)
	}
	upTo := func(last byte) func(byte) bool { return func(host byte) bool { return host <= last } }
	for _, network := range []struct {
		name  string
		link  link
		hosts int
		args  string
	}{
		{"servers", link{live: upTo(1)}, 1, "-p21,22,25,80,443,6379 " + localNet + "1"},
		{"office", link{live: func(host byte) bool { return host%30 == 7 && host < 240 }}, 8, "-p1-1023,6379 " + localNet + "1-252"},
		{"far", link{live: upTo(4), delay: 60 * time.Millisecond}, 4, "-p1-1023,6379 " + farNet + "1-4"},
		{"lossy", link{live: upTo(20), delay: 20 * time.Millisecond, loss: 0.05}, 20, "-Pn -p1-100,443,6379 " + farNet + "1-20"},
	} {
		b.Run(network.name, func(b *testing.B) {
			network.link.plugIn(b)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(network.hosts*len(servers)), "open-ports")
			for i, scanner := range scanners {
				name := []string{"svprobe", "nmap"}[i]
				start := time.Now()
				out, err := exec.Command(scanner[0], append(scanner[1:], strings.Fields("-n -sT -sV "+network.args)...)...).Output()
				if err != nil {
					b.Fatalf("%s: %v\n%s", name, err, out)
				}
				b.ReportMetric(time.Since(start).Seconds(), name+"-s")
				b.ReportMetric(float64(countNamed(string(out), servers)), name+"-named")
			}
		})
	}
}

// countNamed counts the lines of a report that give a server its product.
func countNamed(report string, servers []server) (named int) {
	for line := range strings.Lines(report) {
		for _, s := range servers {
			if strings.HasPrefix(line, strconv.Itoa(s.port)+"/tcp ") && strings.Contains(line, s.product) {
				named++
			}
		}
	}
	return named
}
