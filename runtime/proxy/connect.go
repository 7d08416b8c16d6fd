package proxy

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"syscall"
)

const maxHeaderBytes = 16 << 10

func (d *Dialer) connectHTTP(conn io.ReadWriter, host string, port uint16) error {
	authority := net.JoinHostPort(host, strconv.Itoa(int(port)))
	request := "CONNECT " + authority + " HTTP/1.1\r\nHost: " + authority + "\r\n"
	if d.authenticate {
		request += "Proxy-Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte(d.user+":"+d.password)) + "\r\n"
	}
	if _, err := io.WriteString(conn, request+"\r\n"); err != nil {
		return d.failure(err)
	}
	header, err := readHeader(conn)
	if err != nil && len(header) == 0 {
		return d.unanswered(err)
	} else if err != nil {
		return d.failure(fmt.Errorf("bad reply: %w", err))
	}
	_, rest, _ := strings.Cut(header, " ")
	status, err := strconv.Atoi(rest[:min(3, len(rest))])
	if err != nil {
		return d.failure(errors.New("its reply has no HTTP status"))
	}
	return d.judgeStatus(status, strings.ToLower(header))
}

// judgeStatus makes what it can of a status. HTTP has none for a closed port.
// Proxies answer 502 or 503, and a few add a header that tells another cause.
func (d *Dialer) judgeStatus(status int, header string) error {
	mentions := func(words ...string) bool {
		for _, word := range words {
			if strings.Contains(header, word) {
				return true
			}
		}
		return false
	}
	switch {
	case status/100 == 2:
		return nil
	case status == 407:
		return d.failure(errors.New("it wants a valid user name and password (HTTP 407)"))
	case status == 403:
		return d.verdict(syscall.EACCES)
	case status/100 != 5 || status == 501 || status == 505:
		return d.failure(fmt.Errorf("it answered CONNECT with HTTP %d", status))
	case mentions("dns_error", "dns_timeout", "err_dns_fail"):
		return d.verdict(errors.New("it cannot resolve the name"))
	case status == 504, mentions("connection_timeout", "timed out", "err_connect_fail 110"):
		return d.verdict(os.ErrDeadlineExceeded)
	case mentions("unroutable", "unreachable", "err_connect_fail 113", "err_connect_fail 101"):
		return d.verdict(syscall.EHOSTUNREACH)
	case status == 502, status == 503, mentions("refused", "unable to connect"):
		return d.verdict(syscall.ECONNREFUSED)
	}
	return d.verdict(fmt.Errorf("it could not connect, and answered HTTP %d", status))
}

// readHeader reads a byte at a time, since the server's greeting may follow at once.
func readHeader(conn io.Reader) (string, error) {
	const start = "HTTP/"
	var header []byte
	for !bytes.HasSuffix(header, []byte("\n\r\n")) && !bytes.HasSuffix(header, []byte("\n\n")) {
		var next [1]byte
		if _, err := io.ReadFull(conn, next[:]); err != nil {
			return string(header), err
		}
		header = append(header, next[0])
		if len(header) <= len(start) && next[0] != start[len(header)-1] {
			return string(header), errors.New("it is not HTTP")
		}
		if len(header) > maxHeaderBytes {
			return string(header), fmt.Errorf("its header is longer than %d bytes", maxHeaderBytes)
		}
	}
	return string(header), nil
}
