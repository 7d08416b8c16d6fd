package transport

import (
	"context"
	"slices"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/planner"
)

const (
	// Waking more than tolerableLag after a deadline means that the machine is
	// overloaded or the process was stopped.
	tolerableLag   = 20 * time.Millisecond
	longestCatchUp = 250 * time.Millisecond
)

// loop carries a planner's actions to the network, and the events back.
type loop struct {
	ctx    context.Context
	port   *Port
	plan   *planner.Planner
	secure bool
	links  []*link
	events chan planner.Event
	timer  *time.Timer
}

// Run does what a planner says until it is done, inside TLS or DTLS if secure is
// set. If ctx ends first, it stops the planner and returns the cause. Either way
// every connection is closed.
func (p *Port) Run(ctx context.Context, plan *planner.Planner, secure bool) error {
	l := &loop{ctx: ctx, port: p, plan: plan, secure: secure, events: make(chan planner.Event)}
	defer func() {
		for _, link := range l.links {
			link.close()
		}
	}()
	for {
		actions, wake, done := plan.Plan(time.Now())
		if done {
			return nil
		}
		if err := Ended(ctx); err != nil {
			plan.Stop()
			return err
		}
		for _, action := range actions {
			l.do(action)
		}
		l.await(wake)
	}
}

// Ended returns why ctx ended, or nil. A dialer can notice a deadline an instant
// before the context does, and that must not pass for a port's silence.
func Ended(ctx context.Context) error {
	if deadline, ok := ctx.Deadline(); ok && !time.Now().Before(deadline) {
		<-ctx.Done()
	}
	return context.Cause(ctx)
}

func (l *loop) find(id planner.ID) int {
	return slices.IndexFunc(l.links, func(link *link) bool { return link.id == id })
}

func (l *loop) do(action planner.Action) {
	if action.Verb == planner.Open || action.Verb == planner.Handshake {
		link := &link{id: action.Conn, port: l.port, events: l.events}
		link.ctx, link.cancel = context.WithCancel(l.ctx)
		l.links = append(l.links, link)
	}
	i := l.find(action.Conn)
	switch link := l.links[i]; action.Verb {
	case planner.Open:
		link.workers.Go(func() { link.listen(l.secure) })
	case planner.Handshake:
		link.workers.Go(link.shakeHands)
	case planner.Send:
		link.workers.Go(func() { link.write(action.Payload) })
	case planner.Retransmit:
		link.workers.Go(func() { link.retransmit(action.Payload) })
	case planner.HalfClose:
		link.workers.Go(link.conn.halfClose)
	case planner.Close:
		link.close()
		l.links = slices.Delete(l.links, i, i+1)
	}
}

// await waits for an event or a deadline, which may be zero.
func (l *loop) await(wake time.Time) {
	l.receive(wake)
	if lag := min(time.Since(wake), longestCatchUp); !wake.IsZero() && lag > tolerableLag {
		l.plan.Late(lag)
		// Replies that came in time may be as late to reach us as the deadline was.
		for until := time.Now().Add(lag); time.Now().Before(until) && l.receive(until); {
		}
	}
}

// receive hands on the next event, and reports whether one came before the deadline.
func (l *loop) receive(deadline time.Time) bool {
	var alarm <-chan time.Time
	if !deadline.IsZero() {
		if l.timer == nil {
			l.timer = time.NewTimer(time.Until(deadline))
		} else {
			l.timer.Reset(time.Until(deadline))
		}
		alarm = l.timer.C
	}
	select {
	case e := <-l.events:
		if e.Kind == planner.Opened {
			l.links[l.find(e.Conn)].open = true
		}
		if e.Err != nil && Ended(l.ctx) != nil {
			return false // it is our own doing
		}
		for _, action := range l.plan.Handle(time.Now(), e) {
			l.do(action)
		}
		return true
	case <-alarm:
	case <-l.ctx.Done():
	}
	return false
}
