package lua

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"
)

// Limits bounds what the code in a State may use. Zero fields take defaults.
type Limits struct {
	// Memory is the number of bytes that Lua values may hold in all. Beyond it
	// the task that holds the most is ended. The default is DefaultMemory.
	Memory int64
	// TimeSlice is how long Task.Resume lets a busy task run before it returns
	// Preempted. By default a task runs until it suspends or ends.
	TimeSlice time.Duration
}

// DefaultMemory is the default of Limits.Memory.
const DefaultMemory = 256 << 20

// State is one Lua universe: its globals and the tasks that share them. It
// starts with no library; see package stdlib. One goroutine at a time may use
// a State and its values, except for Task.Interrupt.
type State struct {
	Globals  *Table // _G
	Loaded   *Table // package.loaded
	Preloads *Table // package.preload
	Registry *Table // for Go code; what it holds counts as shared memory

	// attention asks the running code to call Thread.attend.
	attention atomic.Bool
	limits    Limits
	running   *Task
	tasks     map[*Task]struct{}
	typeMeta  [TypeThread + 1]*Table
	events    [eventCount]Value
	memory    ledger
	onClose   []func()
}

// NewState returns an empty State.
func NewState(limits Limits) *State {
	limits.Memory = cmp.Or(limits.Memory, DefaultMemory)
	s := &State{
		Globals: NewTable(), Loaded: NewTable(), Preloads: NewTable(), Registry: NewTable(),
		limits: limits, tasks: map[*Task]struct{}{},
	}
	for e := range s.events {
		s.events[e] = String(event(e).name())
	}
	s.grantCredit(0)
	return s
}

// Preload makes require(name) call open, which returns the module.
func (s *State) Preload(name string, open GoFunc) { s.Preloads.SetFunc(name, open) }

// Register makes module both a global and the result of require(name).
func (s *State) Register(name string, module *Table) {
	s.Globals.SetString(name, module.Value())
	s.Loaded.SetString(name, module.Value())
}

// Metatable returns the metatable of v, or nil.
func (s *State) Metatable(v Value) *Table {
	if t := v.Table(); t != nil {
		return t.Meta
	}
	if u := v.Userdata(); u != nil {
		return u.Meta
	}
	return s.typeMeta[v.Type()]
}

// SetMetatable sets the metatable of a table or userdata, or else of all
// values of v's type.
func (s *State) SetMetatable(v Value, meta *Table) {
	if t := v.Table(); t != nil {
		t.Meta = meta
	} else if u := v.Userdata(); u != nil {
		u.Meta = meta
	} else {
		s.typeMeta[v.Type()] = meta
	}
}

// Metafield returns a field of v's metatable, or nil.
func (s *State) Metafield(v Value, name string) Value {
	if meta := s.Metatable(v); meta != nil {
		return meta.GetString(name)
	}
	return Nil
}

// Do runs fn on the caller's goroutine, as a task that cannot suspend and is
// interrupted when ctx ends. The error, if any, is an *Error.
func (s *State) Do(ctx context.Context, fn func(t *Thread)) error {
	k := s.NewTask(Func("", func(t *Thread) int {
		fn(t)
		return 0
	}))
	k.inline = true
	if ctx.Err() != nil {
		k.Interrupt(context.Cause(ctx))
	}
	defer context.AfterFunc(ctx, func() { k.Interrupt(context.Cause(ctx)) })()
	defer s.switchTo(s.switchTo(k))
	k.run()
	return k.Err()
}

// OnClose adds a function for Close to call.
func (s *State) OnClose(fn func()) { s.onClose = append(s.onClose, fn) }

// Close closes every task that has not ended, and the files left open.
func (s *State) Close() {
	for k := range s.tasks {
		k.Close()
	}
	for _, fn := range s.onClose {
		fn()
	}
	s.onClose = nil
}

// switchTo makes k the running task and returns the one that was.
func (s *State) switchTo(k *Task) *Task {
	previous := s.running
	s.settleAccount()
	s.running = k
	s.attention.Store(true) // k may have been interrupted while it waited
	return previous
}
