package simnet

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"io"
	"net"
	"os"
	"strings"
	"syscall"
	"time"
)

// Session is the server's side of one connection.
type Session struct {
	net.Conn
	Accepted time.Time
	raw      *Conn
}

// Step is a part of a server's script. It reports whether the script goes on.
type Step func(*Session) bool

func play(script Step, c *Conn) {
	defer c.Close()
	script(&Session{Conn: c, Accepted: time.Now(), raw: c})
}

// Do runs steps in order.
func Do(steps ...Step) Step {
	return func(s *Session) bool {
		for _, step := range steps {
			if !step(s) {
				return false
			}
		}
		return true
	}
}

// Forever repeats steps until one fails.
func Forever(steps ...Step) Step {
	return func(s *Session) bool {
		for Do(steps...)(s) {
		}
		return false
	}
}

// Send writes text.
func Send(text string) Step {
	return func(s *Session) bool {
		_, err := io.WriteString(s, text)
		return err == nil
	}
}

// Sleep waits for that many milliseconds.
func Sleep(ms int) Step {
	return func(*Session) bool {
		time.Sleep(time.Duration(ms) * time.Millisecond)
		return true
	}
}

// Close hangs up.
func Close(*Session) bool { return false }

// Reset breaks the connection.
func Reset(s *Session) bool {
	s.raw.end(syscall.ECONNRESET)
	return false
}

// Hold says nothing more until the client hangs up.
func Hold(s *Session) bool {
	io.Copy(io.Discard, s)
	return false
}

// Hush goes on if the client is quiet for that many milliseconds, and else scolds it.
func Hush(ms int, scolding string) Step {
	return func(s *Session) bool {
		s.SetReadDeadline(time.Now().Add(time.Duration(ms) * time.Millisecond))
		defer s.SetReadDeadline(time.Time{})
		_, err := s.Read(make([]byte, 1024))
		if err == nil {
			Send(scolding)(s)
		}
		return errors.Is(err, os.ErrDeadlineExceeded)
	}
}

// Answer reads a request and runs the rule that it names, less its line end, or
// else the rule "*". With neither, it holds the connection.
type Answer map[string]Step

// Step is the Answer as a Step.
func (rules Answer) Step(s *Session) bool {
	request := make([]byte, 4096)
	n, err := s.Read(request)
	if err != nil {
		return false
	}
	for _, key := range []string{strings.TrimSpace(string(request[:n])), "*"} {
		if rule := rules[key]; rule != nil {
			return rule(s)
		}
	}
	return Hold(s)
}

// Sniff runs secure if the client opens with a TLS or DTLS hello, and else plain.
func Sniff(secure, plain Step) Step {
	const handshakeRecord = "\x16"
	return func(s *Session) bool {
		first := make([]byte, 4096)
		n, err := s.Read(first)
		if err != nil {
			return false
		}
		start := string(first[:n])
		s.Conn = replay{s.Conn, strings.NewReader(start)}
		if strings.HasPrefix(start, handshakeRecord) {
			return secure(s)
		}
		return plain(s)
	}
}

// TLS is Sniff with secure run inside TLS.
func TLS(config *tls.Config, secure, plain Step) Step {
	return Sniff(func(s *Session) bool {
		conn := tls.Server(s.Conn, config)
		s.Conn = conn
		return conn.Handshake() == nil && secure(s)
	}, plain)
}

// replay puts back what was read from a connection.
type replay struct {
	net.Conn
	unread *strings.Reader
}

func (r replay) Read(buffer []byte) (int, error) {
	if r.unread.Len() > 0 {
		return r.unread.Read(buffer)
	}
	return r.Conn.Read(buffer)
}

// Certificate returns a self-signed certificate for name, long expired.
func Certificate(name string) tls.Certificate {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		panic(err)
	}
	template := &x509.Certificate{Subject: pkix.Name{CommonName: name}, DNSNames: []string{name}, NotBefore: time.Unix(0, 0), NotAfter: time.Unix(1, 0)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		panic(err)
	}
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}
}
