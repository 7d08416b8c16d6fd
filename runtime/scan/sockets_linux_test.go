package scan_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"maps"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/generated"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// These tests use real sockets. The mock servers run in a process of their own,
// so that the descriptors and memory measured here are the scanner's.

const mockVariable = "SVPROBE_TEST_MOCK"

func TestMain(m *testing.M) {
	if os.Getenv(mockVariable) == "" {
		os.Exit(m.Run())
	}
	serve(func(conn net.Conn) { io.WriteString(conn, "SSH-2.0-OpenSSH_9.6\r\n") })
	serve(func(conn net.Conn) {
		for lines := bufio.NewScanner(conn); lines.Scan(); {
			if strings.HasPrefix(lines.Text(), "GET ") {
				for lines.Scan() && lines.Text() != "" {
				}
				io.WriteString(conn, "HTTP/1.1 200 OK\r\nServer: nginx/1.22.1\r\nContent-Length: 0\r\n\r\n")
				return
			}
		}
	})
	io.Copy(io.Discard, os.Stdin) // until the test ends
}

// serve listens on one port of every loopback address, and prints its number.
func serve(handle func(net.Conn)) {
	config := net.ListenConfig{Control: func(_, _ string, socket syscall.RawConn) (err error) {
		socket.Control(func(fd uintptr) { err = syscall.BindToDevice(int(fd), "lo") })
		return err
	}}
	listener, err := config.Listen(context.Background(), "tcp4", ":0")
	if err != nil {
		os.Exit(1)
	}
	fmt.Println(listener.Addr().(*net.TCPAddr).Port)
	go func() {
		for {
			if conn, err := listener.Accept(); err == nil {
				go func() {
					defer conn.Close()
					handle(conn)
				}()
			}
		}
	}()
}

// startMock returns the ports of the SSH server and the web server.
func startMock(t testing.TB) (ports [2]uint16) {
	mock := exec.Command(os.Args[0])
	mock.Env = append(os.Environ(), mockVariable+"=1")
	in, _ := mock.StdinPipe()
	out, _ := mock.StdoutPipe()
	if err := mock.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		in.Close()
		mock.Wait()
	})
	if _, err := fmt.Fscan(out, &ports[0], &ports[1]); err != nil {
		t.Skip("cannot bind a socket to the loopback device")
	}
	return ports
}

// nameAll scans count endpoints, half of each kind, and checks every answer.
func nameAll(t testing.TB, scanner *scan.Scanner, ports [2]uint16, count int) {
	endpoints := func(yield func(scan.Target) bool) {
		addr := netip.MustParseAddr("127.1.0.0")
		for i := range count {
			if addr = addr.Next(); !yield(scan.Target{Addr: addr, Ports: []scan.Port{{Number: ports[i%2]}}}) {
				return
			}
		}
	}
	want, named := map[uint16]string{ports[0]: "OpenSSH", ports[1]: "nginx"}, 0
	for event := range scanner.Run(t.Context(), endpoints) {
		if r := event.Port; r != nil {
			if named++; r.Match.Product != want[r.Endpoint.Port] {
				t.Fatalf("got %+v", r)
			}
		}
	}
	if named != count {
		t.Fatalf("%d of %d endpoints were named", named, count)
	}
}

func newScanner(t testing.TB, probes *table.Table) *scan.Scanner {
	scanner, err := scan.New(probes, scan.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return scanner
}

func TestRunningOutOfDescriptorsLosesNothing(t *testing.T) {
	ports := startMock(t)
	scanner := newScanner(t, generated.Probes()) // which does not know of the limit
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		t.Fatal(err)
	}
	if err := syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: 100, Max: limit.Max}); err != nil {
		t.Fatal(err)
	}
	defer syscall.Setrlimit(syscall.RLIMIT_NOFILE, &limit)
	nameAll(t, scanner, ports, 240)
}

// socket binds a port without listening on it.
func socket(t *testing.T, kind int) (fd int, port uint16) {
	fd, err := syscall.Socket(syscall.AF_INET, kind, 0)
	if err == nil {
		t.Cleanup(func() { syscall.Close(fd) })
		err = syscall.Bind(fd, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}})
	}
	if err != nil {
		t.Fatal(err)
	}
	address, _ := syscall.Getsockname(fd)
	return fd, uint16(address.(*syscall.SockaddrInet4).Port)
}

func TestStatesOfRealPorts(t *testing.T) {
	_, closed := socket(t, syscall.SOCK_STREAM)

	// A connected UDP socket refuses other senders.
	udp, closedUDP := socket(t, syscall.SOCK_DGRAM)
	if err := syscall.Connect(udp, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}, Port: int(closedUDP)}); err != nil {
		t.Fatal(err)
	}

	// A listener whose queue is full drops packets as a firewall does.
	full, filtered := socket(t, syscall.SOCK_STREAM)
	if err := syscall.Listen(full, 0); err != nil {
		t.Fatal(err)
	}
	filler, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", filtered))
	if err != nil {
		t.Fatal(err)
	}
	defer filler.Close()

	want := map[scan.Port]prober.State{
		{Number: startMock(t)[0]}:                prober.Open,
		{Number: closed}:                         prober.Closed,
		{Number: closedUDP, Protocol: table.UDP}: prober.Closed,
		{Number: filtered}:                       prober.Filtered,
	}
	target := scan.Target{Addr: netip.MustParseAddr("127.0.0.1"), Ports: slices.Collect(maps.Keys(want))}
	got := map[scan.Port]prober.State{}
	for event := range newScanner(t, generated.Probes()).Run(t.Context(), slices.Values([]scan.Target{target})) {
		if r := event.Port; r != nil {
			got[scan.Port{Number: r.Endpoint.Port, Protocol: r.Endpoint.Protocol}] = r.State
		}
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// BenchmarkEndpoints names mock endpoints on loopback addresses, half of them SSH
// and half HTTP. It uses the probe file in $SVPROBE_BENCH_PROBES, if that is set.
func BenchmarkEndpoints(b *testing.B) {
	probes := generated.Probes()
	if path := os.Getenv("SVPROBE_BENCH_PROBES"); path != "" {
		file, err := compile.ReadFile(path)
		if err == nil {
			probes, _, err = compile.Probes(file)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
	ports := startMock(b)
	for _, count := range []int{10_000, 100_000} {
		b.Run(strconv.Itoa(count), func(b *testing.B) {
			debug.FreeOSMemory()
			if err := os.WriteFile("/proc/self/clear_refs", []byte("5"), 0); err != nil {
				b.Log("the peak includes earlier work:", err)
			}
			for b.Loop() {
				nameAll(b, newScanner(b, probes), ports, count)
			}
			b.ReportMetric(float64(count*b.N)/b.Elapsed().Seconds(), "endpoints/s")
			status, _ := os.ReadFile("/proc/self/status")
			_, peak, _ := strings.Cut(string(status), "VmHWM:")
			var kilobytes float64
			if _, err := fmt.Sscan(peak, &kilobytes); err == nil {
				b.ReportMetric(kilobytes/1024, "peak-MB")
			}
		})
	}
}

func TestEcho(t *testing.T) {
	if err := scan.CheckEcho(); err != nil {
		t.Skip(err)
	}
	scanner, err := scan.New(generated.Probes(), scan.Options{Echo: true, HostsOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	var reasons []string
	for event := range scanner.Run(t.Context(), slices.Values([]scan.Target{{Addr: netip.MustParseAddr("127.0.0.2")}})) {
		reasons = append(reasons, event.Host.Reason)
	}
	if !slices.Equal(reasons, []string{"echo-reply"}) {
		t.Errorf("got %q", reasons)
	}
}
