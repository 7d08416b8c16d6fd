package sched

import "sync"

// turns is a lock that is granted in the order in which it was asked for.
type turns struct {
	mu      sync.Mutex
	held    bool
	count   int64 // how often it has been granted
	waiting []chan struct{}
}

// ask returns a channel that is closed when the caller has the turn.
func (q *turns) ask() <-chan struct{} {
	q.mu.Lock()
	defer q.mu.Unlock()
	granted := make(chan struct{})
	if q.waiting = append(q.waiting, granted); !q.held {
		q.grantNext()
	}
	return granted
}

func (q *turns) grantNext() {
	if q.held = len(q.waiting) > 0; q.held {
		q.count++
		close(q.waiting[0])
		q.waiting = q.waiting[1:]
	}
}

func (q *turns) taken() int64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.count
}

func (q *turns) idleSince(taken int64) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return !q.held && q.count == taken
}

// Lock waits for the turn.
func (s *Scheduler) Lock() { <-s.turns.ask() }

// Unlock gives up the turn.
func (s *Scheduler) Unlock() {
	s.turns.mu.Lock()
	defer s.turns.mu.Unlock()
	s.turns.grantNext()
}

// Go calls fn on a goroutine of the group, with the turn. Functions start in
// the order of the calls.
func (s *Scheduler) Go(group *sync.WaitGroup, fn func()) {
	granted := s.turns.ask()
	group.Go(func() {
		<-granted
		defer s.Unlock()
		fn()
	})
}
