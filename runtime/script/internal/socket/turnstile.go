package socket

import (
	"slices"
	"time"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/sched"
)

// stallPatience is how long all threads must stand still before one that waits
// for room concludes that it will not come.
const stallPatience = 2 * time.Second

// user is a thread that has used sockets.
type user struct {
	sockets   map[*socket]struct{} // the open ones
	turnstile *turnstile           // where it is counted, while it has any
	admitted  chan struct{}
}

// turnstile lists the users of one port, oldest first. Those beyond room
// are waiting.
type turnstile struct {
	address string
	room    int
	users   []*user
}

// userOf arranges for the thread's sockets to close when it ends.
func (m *Module) userOf(th *sched.Thread) *user {
	u := m.users[th]
	if u == nil {
		u = &user{sockets: map[*socket]struct{}{}}
		m.users[th] = u
		th.OnEnd(func() {
			for s := range u.sockets {
				m.disconnect(s)
			}
			delete(m.users, th)
		})
	}
	return u
}

// enter waits for a place at the port of a thread's first socket. Further
// sockets need none, so a thread that has a place never waits for another.
func (m *Module) enter(t *lua.Thread, u *user, address string) {
	if u.turnstile != nil {
		return
	}
	gate := m.turnstiles[address]
	if gate == nil {
		gate = &turnstile{address: address, room: m.options.Room(t, address)}
		m.turnstiles[address] = gate
	}
	u.turnstile, u.admitted = gate, make(chan struct{})
	if gate.users = append(gate.users, u); len(gate.users) <= gate.room {
		return
	}
	m.waiting++
	defer func() { m.waiting-- }()
	// If those inside are waiting for this thread, it goes in as well.
	sched.WaitForRoom(t, u.admitted, stallPatience, func() bool { return true })
}

func (m *Module) leaveIfIdle(u *user) {
	gate := u.turnstile
	if gate == nil || len(u.sockets) > 0 {
		return
	}
	u.turnstile = nil
	at := slices.Index(gate.users, u)
	switch gate.users = slices.Delete(gate.users, at, at+1); {
	case len(gate.users) == 0:
		delete(m.turnstiles, gate.address)
	case at < gate.room && len(gate.users) >= gate.room:
		close(gate.users[gate.room-1].admitted)
	}
}
