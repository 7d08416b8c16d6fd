package prober

import (
	"context"
	"io"
	"sync"
	"time"

	"github.com/svprobe/svprobe/runtime/table"
)

// payloadWait is how long a UDP port has to answer each sending of its payloads.
const payloadWait = time.Second

// findUDP finds the state of a UDP port as Nmap's port scan does, by sending it
// the probes that list it. It returns any softmatch on the reply, and whether
// there is nothing left to do.
func (s *session) findUDP() (hint *attempt, done bool) {
	var payloads []*table.Probe
	for i := range s.table.Probes {
		p := &s.table.Probes[i]
		if p.Protocol == table.UDP && p.Payload != "" && !p.NoPayload && p.Ports.Contains(s.result.Endpoint.Port) {
			payloads = append(payloads, p)
		}
	}
	reply, err := s.exchange(payloads)
	if err != nil {
		s.failed(err)
		return nil, true
	}
	if s.result.State != Open {
		s.result.State, s.result.Reason = OpenFiltered, "no-response"
	}
	if len(reply) == 0 || len(payloads) == 0 {
		return nil, false
	}
	for _, probe := range payloads {
		m := s.match(probe, reply)
		if m.Service == "" {
			continue
		}
		s.trace(probe, false, nil, "matched %s at %s:%d", m.Service, m.File, m.Line)
		s.keep(probe, false, reply)
		if !m.Soft {
			s.conclude(verdict{winner: &attempt{probe: probe, hard: m}})
			return nil, true
		}
		if s.result.Excluded {
			s.adopt(probe, m)
		}
		return &attempt{probe: probe, soft: m}, false
	}
	s.keep(payloads[0], false, reply)
	return nil, false
}

// exchange sends the payloads from one socket and returns the first reply.
func (s *session) exchange(payloads []*table.Probe) ([]byte, error) {
	if s.found != nil {
		return s.found.Reply, nil
	}
	c, err := s.connect(s.ctx, s.options.Dialer, false, true)
	if err != nil {
		return nil, err
	}
	var reader sync.WaitGroup
	defer reader.Wait()
	defer c.close()
	replies := make(chan event, 1)
	var heard time.Time
	reader.Go(func() {
		data, err := read(c.Conn, make([]byte, readSize), true)
		heard = time.Now()
		replies <- event{data: data, err: err}
	})

	tries, wait := 2, s.waitCapped(payloadWait)
	if s.options.PortConnections > 1 && !s.result.Excluded {
		// The probes that follow at once serve as the second try.
		if tries = 1; len(payloads) == 0 {
			wait = min(wait, s.grace())
		}
	}
	for try := range tries {
		sent := time.Now()
		if err := s.sendPayloads(c, payloads, try > 0); err != nil {
			return nil, err
		}
		select {
		case e := <-replies:
			if e.err == nil {
				s.trace(nil, false, e.data, "read %d bytes", len(e.data))
				s.answered("udp-response", heard.Sub(sent))
			}
			return e.data, e.err
		case <-time.After(wait):
		case <-s.ctx.Done():
			return nil, context.Cause(s.ctx)
		}
	}
	return nil, nil
}

// sendPayloads sends a datagram for each probe, or an empty one if there are none.
func (s *session) sendPayloads(c *connection, payloads []*table.Probe, again bool) error {
	if len(payloads) == 0 {
		payloads = []*table.Probe{{}}
	}
	for i, probe := range payloads {
		if again || i > 0 {
			if err := s.lease.Pace(s.ctx); err != nil {
				return err
			}
		}
		s.trace(probe, false, []byte(probe.Payload), "sent %d bytes to find the port's state", len(probe.Payload))
		if _, err := io.WriteString(c.Conn, probe.Payload); err != nil {
			return err
		}
	}
	return nil
}
