package proxy

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/svprobe/svprobe/runtime/prober"
)

const (
	socksHello   = "\x05\x00"
	socksGranted = "\x05\x00\x00\x01\x00\x00\x00\x00\x00\x00"
)

// converse runs a handshake against a proxy's canned replies. It returns what
// was sent, and what is left to read.
func converse(t testing.TB, url, host, replies string) (sent, left string, err error) {
	d, err := New(url)
	if err != nil {
		t.Fatal(err)
	}
	in, out := bytes.NewBufferString(replies), new(bytes.Buffer)
	conn := struct {
		io.Reader
		io.Writer
	}{in, out}
	if d.socks {
		err = d.connectSOCKS(conn, host, 22)
	} else {
		err = d.connectHTTP(conn, host, 22)
	}
	return out.String(), in.String(), err
}

func TestHandshakesLeaveTheGreetingUnread(t *testing.T) {
	for _, c := range []struct{ url, host, replies, want string }{
		{"socks5://p", "192.0.2.1", socksHello + socksGranted, "\x05\x01\x00\x05\x01\x00\x01\xc0\x00\x02\x01\x00\x16"},
		{"socks5h://p", "::1", socksHello + "\x05\x00\x00\x03\x02ab\x00\x00", "\x05\x01\x00\x05\x01\x00\x04" + strings.Repeat("\x00", 15) + "\x01\x00\x16"},
		{"socks5://me:p%40@p", "db", "\x05\x02\x01\x00" + socksGranted, "\x05\x02\x00\x02\x01\x02me\x02p@\x05\x01\x00\x03\x02db\x00\x16"},
		{"http://p", "::1", "HTTP/1.0 200 OK\n\n", "CONNECT [::1]:22 HTTP/1.1\r\nHost: [::1]:22\r\n\r\n"},
		{"http://me:pw@p", "db", "HTTP/1.1 200 OK\r\nVia: p\r\n\r\n", "CONNECT db:22 HTTP/1.1\r\nHost: db:22\r\nProxy-Authorization: Basic bWU6cHc=\r\n\r\n"},
	} {
		if sent, left, err := converse(t, c.url, c.host, c.replies+"SSH-"); sent != c.want || left != "SSH-" || err != nil {
			t.Errorf("%s: sent %q, left %q, %v", c.url, sent, left, err)
		}
	}
}

func isProxyFault(err error) bool {
	_, ok := errors.AsType[*prober.DialerError](err)
	return ok
}

func TestWhoIsToBlame(t *testing.T) {
	for _, c := range []struct {
		url, replies string
		verdict      error // nil if the proxy is at fault
	}{
		{"socks5://p", socksHello + "\x05\x05", syscall.ECONNREFUSED},
		{"socks5://p", socksHello + "\x05\x04", syscall.EHOSTUNREACH},
		{"socks5://p", socksHello + "\x05\x06", os.ErrDeadlineExceeded},
		{"socks5://p", socksHello, syscall.ECONNREFUSED}, // as ssh -D does
		{"socks5://p", "", nil},
		{"socks5://p", "\x05\xff", nil},
		{"socks5://me:pw@p", "\x05\x02\x01\x01", nil},
		{"socks5://p", "HTTP/1.1 400\r\n\r\n", nil},
		{"http://p", "HTTP/1.1 502 Bad Gateway\r\n\r\n", syscall.ECONNREFUSED},
		{"http://p", "HTTP/1.1 504\r\n\r\n", os.ErrDeadlineExceeded},
		{"http://p", "HTTP/1.1 403\r\n\r\n", syscall.EACCES},
		{"http://p", "HTTP/1.1 407\r\n\r\n", nil},
		{"http://p", "SSH-2.0-x\r\n", nil},
		{"http://p", "HTTP/1.1 200 " + strings.Repeat("x", 1<<20), nil},
	} {
		_, _, err := converse(t, c.url, "db", c.replies)
		if isProxyFault(err) != (c.verdict == nil) || c.verdict != nil && !errors.Is(err, c.verdict) {
			t.Errorf("%.30q: got %v, want %v", c.replies, err, c.verdict)
		}
	}
}

func TestBadURLsKeepThePassword(t *testing.T) {
	for _, url := range []string{"", "host:1080", "socks4://me:secret@p", "http://me:secret@p:0", "http://me:secret@p/path", "http://me:secret%@p"} {
		if _, err := New(url); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v", url, err)
		}
	}
}

func TestDialing(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	d, _ := New("socks5://" + listener.Addr().String())
	if _, err := d.DialContext(t.Context(), "udp", listener.Addr().String()); !isProxyFault(err) || !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("UDP: got %v", err)
	}
	if _, err := d.DialContext(t.Context(), "tcp", "a\r\nb:22"); err == nil || isProxyFault(err) {
		t.Errorf("a forged header: got %v", err)
	}

	// The proxy stays silent, so only the context can end the dial.
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			conn.Read(make([]byte, 1))
			cancel()
			io.Copy(io.Discard, conn)
		}
	}()
	if _, err := d.DialContext(ctx, "tcp", listener.Addr().String()); err == nil {
		t.Error("a cancelled dial succeeded")
	}
}

func FuzzReplies(f *testing.F) {
	f.Add("\x05\x02\x01\x00" + socksGranted)
	f.Add("HTTP/1.1 503 x\r\nProxy-Status: dns_error\r\n\r\n")
	f.Fuzz(func(t *testing.T, replies string) {
		for _, url := range []string{"socks5://me:pw@p", "http://p"} {
			_, left, err := converse(t, url, "db", replies)
			if err == nil && len(replies)-len(left) < len(socksHello+socksGranted)-3 {
				t.Errorf("%s took %q for a grant", url, replies)
			} else if err != nil && strings.ContainsFunc(err.Error(), func(c rune) bool { return !strconv.IsPrint(c) }) {
				t.Errorf("the error is %q", err)
			}
		}
	})
}
