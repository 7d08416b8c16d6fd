package laxtls

import "sync/atomic"

// Memory is what connections to one server share, to save round trips. The zero
// value is ready, and safe for concurrent use.
type Memory struct {
	group     atomic.Uint32 // the one that a TLS 1.3 server asked for
	session   atomic.Pointer[session]
	noResumes atomic.Bool
}

// session is what it takes to resume, before TLS 1.3. From then on, resuming
// saves no round trip.
type session struct {
	id, ticket, master []byte
}

// StopResuming makes later handshakes full ones. It is for a server that fails
// when it is offered a session.
func (m *Memory) StopResuming() { m.noResumes.Store(true) }
