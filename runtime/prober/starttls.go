package prober

import (
	"cmp"
	"context"
	"io"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/starttls"
	"github.com/svprobe/svprobe/runtime/internal/tunnel"
)

const (
	// startTLSWait is for one connection's greeting, dialogue and handshake. Mail
	// servers hold a greeting back for up to 6 s, to catch those who do not wait.
	startTLSWait       = 10 * time.Second
	startTLSRoundTrips = 8

	// refusalWait is how long a TLS 1.3 server has to say that it needed the
	// certificate that it asked for.
	refusalWait = 500 * time.Millisecond
)

// askStartTLS fetches the certificate that a service keeps behind STARTTLS.
func (s *session) askStartTLS() {
	r := &s.result
	if !s.options.Details || r.Tunnel || s.udp() {
		return
	}
	name := cmp.Or(s.options.ServerName, r.Endpoint.Host)
	names := []string{name, r.Match.Hostname}
	if r.Endpoint.Addr.Unmap().Is4() {
		names = append(names, r.Endpoint.Addr.Unmap().String())
	}
	dialogue := starttls.For(r.Match.Service, r.Endpoint.Port, names...)
	if dialogue == nil {
		return
	}
	client := tunnel.NewClient(tunnel.Options{ServerName: name, Certificate: s.options.ClientCertificate})
	for again := true; again; {
		err := s.upgrade(dialogue, client)
		if err != nil {
			s.trace(nil, false, nil, "STARTTLS: %v", err)
		}
		again = err == starttls.ErrTryAgain || tunnel.Retry(err)
	}
	// The session is empty unless the server agreed to a handshake.
	if seen, _ := client.Session(); seen != (tunnel.Session{}) {
		r.TLS = &TLS{
			Version: seen.Version, Certificate: seen.Certificate, ALPN: seen.ALPN, StartTLS: true,
			ClientCertificate: seen.ClientCertificate, Error: seen.Error,
		}
	}
}

// upgrade takes one connection through the dialogue and the handshake.
func (s *session) upgrade(dialogue *starttls.Dialogue, client *tunnel.Client) error {
	conn, err := s.open(false)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(s.ctx, startTLSWait+startTLSRoundTrips*s.result.RTT)
	defer cancel()
	hangUp := func() { conn.Close() }
	defer hangUp()
	defer context.AfterFunc(ctx, hangUp)()

	if err := dialogue.Run(conn); err != nil {
		io.WriteString(conn, dialogue.Farewell)
		return cmp.Or(context.Cause(ctx), err)
	}
	inner, err := client.Handshake(ctx, conn)
	if err != nil {
		return err
	}
	io.WriteString(inner, dialogue.Farewell)
	inner.(*tunnel.Conn).CloseWrite()
	if seen, _ := client.Session(); seen.ClientCertificate != "" {
		defer time.AfterFunc(refusalWait+2*s.result.RTT, hangUp).Stop()
		inner.Read(make([]byte, 1))
	}
	return nil
}
