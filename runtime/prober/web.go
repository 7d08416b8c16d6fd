package prober

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"net"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/http1"
	"github.com/svprobe/svprobe/runtime/internal/web"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// How long a web server's replies are waited for. A few round trips are added to each.
const (
	webReplyWait = 5 * time.Second  // one reply
	webPauseWait = 2 * time.Second  // a pause within one
	webTotalWait = 15 * time.Second // all of a port's
)

// askWeb asks a web server what runs on it.
func (s *session) askWeb() {
	identify := s.table.Web.Probe != "" && !s.options.Sequential
	if !identify && !s.options.Details || !s.speaksHTTP() {
		return
	}
	for _, m := range s.visit(identify) {
		s.result.Software = append(s.result.Software, Software{Product: m.Product, Version: m.Version, CPE: m.CPE})
	}
}

func (s *session) speaksHTTP() bool {
	service := s.result.Match.Service
	return !s.udp() && (bytes.HasPrefix(s.reply, []byte("HTTP/")) || service == "http" || service == "https" || service == "http-proxy")
}

// visit fetches the front page. With identify, it also names the port by the
// pages, and returns the software that they show.
func (s *session) visit(identify bool) (software []match.Result) {
	r := &s.result
	client := webClient{session: s, left: webTotalWait + 8*r.RTT}
	site := web.Site{
		Name: cmp.Or(s.options.ServerName, r.Endpoint.Host), Addr: r.Endpoint.Addr, Port: r.Endpoint.Port,
		Secure: r.Tunnel, Send: client.send,
	}
	var request string
	if probe := s.table.Find(table.TCP, r.Probe); probe != nil && strings.HasPrefix(probe.Payload, "GET / HTTP/1.") {
		request = probe.Payload
	}
	front := site.Front(request, s.reply)
	if front == nil {
		return nil
	}
	if identify {
		front = site.Upgrade(front)
	}
	pages := site.Follow(front)
	if s.options.Details {
		r.HTTP = describePage(pages[len(pages)-1].Reply)
	}
	if !identify {
		return nil
	}

	stack := web.NewStack(s.matcher, r.Match, r.Probe)
	add := func(page *web.Page) {
		s.keep(&table.Probe{Name: page.Name}, site.Secure, page.Data)
		stack.Add(page.Name, page.Data)
	}
	for _, page := range pages {
		add(page)
	}
	if answer := site.Ask(stack); answer != nil {
		add(answer)
	}
	r.Tunnel = site.Secure
	if r.Match, software = stack.Result(); !r.Match.Soft {
		r.Fingerprint = ""
	}
	return software
}

func describePage(reply *http1.Reply) *HTTP {
	return &HTTP{
		Status: reply.Status, Title: reply.Title(),
		Server: http1.Printable(reply.Header("Server")), Location: http1.Printable(reply.Redirect()),
	}
}

// webClient sends one port's requests, each on a connection of its own.
type webClient struct {
	*session
	left time.Duration // of webTotalWait
}

func (c *webClient) send(name string, secure bool, request string) []byte {
	if c.left <= 0 || c.ctx.Err() != nil {
		return nil
	}
	label := &table.Probe{Name: name}
	conn, err := c.open(secure)
	if err != nil {
		c.trace(label, secure, nil, "not sent: %v", err)
		return nil
	}
	defer conn.Close()
	start, trips := time.Now(), 4*c.result.RTT
	wait := min(cmp.Or(c.options.MaxWait, webReplyWait), webReplyWait) + trips
	in := recorder{ctx: c.ctx, conn: conn, pause: webPauseWait + trips, deadline: start.Add(min(wait, c.left))}
	conn.SetDeadline(in.deadline)
	defer context.AfterFunc(c.ctx, func() { conn.SetDeadline(time.Now()) })()
	c.trace(label, secure, []byte(request), "sent %d bytes", len(request))
	if _, err := io.WriteString(conn, request); err == nil {
		http1.Read(&in)
	}
	c.left -= time.Since(start)
	c.trace(label, secure, in.data, "read %d bytes", len(in.data))
	return in.data
}

// recorder keeps what is read through it, and gives up on a reply that pauses.
type recorder struct {
	ctx      context.Context
	conn     net.Conn
	pause    time.Duration
	deadline time.Time
	data     []byte
}

func (r *recorder) Read(buffer []byte) (int, error) {
	if len(r.data) > 0 {
		r.conn.SetReadDeadline(time.Now().Add(min(r.pause, time.Until(r.deadline))))
	}
	// After the deadline is set, lest it undo the one that cancelling sets.
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := r.conn.Read(buffer)
	r.data = append(r.data, buffer[:n]...)
	return n, err
}
