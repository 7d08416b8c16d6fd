package lua

import (
	"cmp"
	"errors"
	"slices"
	"unsafe"
)

// The memory limit works in two steps. Allocations are charged, roughly, against
// a credit. When that runs out, a census measures what is really alive and who
// holds it, so garbage never counts against anyone.

// ErrMemory is the cause of the errors that enforce Limits.Memory.
var ErrMemory = errors.New("not enough memory")

// TableSize is the number of bytes to Reserve for an empty table.
const TableSize = 96

// Sizes in bytes, as on a 64-bit machine.
const (
	valueSize    = 16
	nodeSize     = 40 // with its share of the index
	closureSize  = 64
	upvalueSize  = 40
	frameSize    = 48
	threadSize   = 192
	userdataSize = 96 // with a small Go value
)

type ledger struct {
	credit  int64 // bytes that may be allocated before the next census
	settled int64 // the credit when the running task was last billed
	shared  int64 // bytes reachable from the State's tables at the last census
	epoch   uint32
	holders []*Task // those that held much at the last census, most first
}

type account struct {
	allocated int64 // since the last census
	share     int64 // of the shared memory
	held      int64 // at the last census, with that share
}

func (t *Table) size() int64 {
	return TableSize + int64(cap(t.array))*valueSize + int64(cap(t.nodes))*nodeSize
}

// shallowSize estimates the bytes of v itself, which is not a number.
func (v Value) shallowSize() int64 {
	switch v.n >> tagShift {
	case tagString >> tagShift:
		return int64(uint32(v.n))
	case tagTable >> tagShift:
		return (*Table)(v.p).size()
	case tagUserdata >> tagShift:
		return userdataSize + int64((*Userdata)(v.p).Size)
	case tagThread >> tagShift:
		t := (*Thread)(v.p)
		return threadSize + int64(len(t.stack))*valueSize + int64(cap(t.frames))*frameSize
	case tagClosure >> tagShift, tagNative >> tagShift:
		return closureSize
	}
	return 0
}

// charge notes an allocation. Any census that falls due waits for the next Poll.
func (t *Thread) charge(bytes int64) {
	s := t.state
	if s.memory.credit -= bytes; s.memory.credit < 0 {
		s.attention.Store(true)
	}
}

// Reserve is called before allocating the given number of bytes. More than the
// whole limit is an ordinary error. If the bytes merely take the State beyond
// it, the task that holds the most is interrupted.
func (t *Thread) Reserve(bytes int64) {
	s := t.state
	if uint64(bytes) > uint64(min(s.limits.Memory, MaxStringLen)) {
		panic(&Error{Value: String(t.position() + ErrMemory.Error()), Cause: ErrMemory})
	}
	if s.memory.credit -= bytes; s.memory.credit < 0 {
		s.enforceMemoryLimit(bytes)
		t.checkInterrupt()
	}
}

// Hold is Reserve for working memory that stays in use while the running Go
// function calls Lua code. It may push a value, so it comes before any result.
func (t *Thread) Hold(bytes int64) {
	const negligible = 1 << 14
	t.Reserve(bytes)
	if bytes > negligible {
		t.Push((&Userdata{Size: int(bytes)}).Value())
	}
}

func (s *State) settleAccount() {
	if s.running != nil {
		s.running.account.allocated += s.memory.settled - s.memory.credit
	}
	s.memory.settled = s.memory.credit
}

func (s *State) grantCredit(used int64) {
	s.memory.credit = max(s.limits.Memory/16, min(used, (s.limits.Memory-used)/2))
	s.memory.settled = s.memory.credit
}

// MemoryInUse measures the bytes that live Lua values hold.
func (s *State) MemoryInUse() int64 {
	c := s.newCensus()
	total := c.measureShared(s)
	for k := range s.tasks {
		total += c.measure(k.root.Value())
	}
	return total
}

// enforceMemoryLimit takes a census, adding pending bytes to the running task.
// A task holds what only it can reach, and a share of the growth of shared
// memory in proportion to what it allocated meanwhile.
func (s *State) enforceMemoryLimit(pending int64) {
	s.settleAccount()
	c := s.newCensus()
	shared, allocated := c.measureShared(s), int64(1)
	var tasks []*Task
	for k := range s.tasks {
		if k.interrupt.Load() == nil {
			tasks, allocated = append(tasks, k), allocated+k.account.allocated
		}
	}
	growth := min(1, float64(shared-s.memory.shared)/float64(allocated))
	s.memory.shared = shared
	// The busiest task goes first, to own whatever several tasks can reach.
	slices.SortFunc(tasks, func(a, b *Task) int { return cmp.Compare(b.account.allocated, a.account.allocated) })
	held, unowned := int64(0), shared
	for _, k := range tasks {
		a := &k.account
		a.share = min(unowned, max(0, a.share+int64(growth*float64(a.allocated))))
		a.held, a.allocated = a.share+c.measure(k.root.Value(), k.current.Value()), 0
		if k == s.running {
			a.held += pending
		}
		held, unowned = held+a.held, unowned-a.share
	}
	// What ended tasks left behind must not starve the others entirely.
	budget := max(s.limits.Memory-unowned, s.limits.Memory/8)
	slices.SortFunc(tasks, func(a, b *Task) int { return cmp.Compare(b.account.held, a.account.held) })
	s.memory.holders = slices.DeleteFunc(slices.Clone(tasks), func(k *Task) bool { return k.account.held < s.limits.Memory/256 })
	for ; held > budget; tasks = tasks[1:] {
		tasks[0].Interrupt(ErrMemory)
		held -= tasks[0].account.held
	}
	s.grantCredit(held + unowned)
}

// Holders yields the live tasks that held much memory at the last census, most
// first, each with the share of the limit that it held.
func (s *State) Holders(yield func(k *Task, share float64) bool) {
	for _, k := range s.memory.holders {
		if k.status < Done && !yield(k, float64(k.account.held)/float64(s.limits.Memory)) {
			return
		}
	}
}

// census adds up the sizes of values, each once.
type census struct {
	epoch uint32
	queue []Value
	seen  map[unsafe.Pointer]int64 // long strings and chunks, which have no mark
	bytes int64
}

func (s *State) newCensus() *census {
	s.memory.epoch++
	return &census{epoch: s.memory.epoch, seen: map[unsafe.Pointer]int64{}}
}

func (c *census) measureShared(s *State) int64 {
	for _, meta := range s.typeMeta {
		c.add(meta.Value())
	}
	return c.measure(s.Globals.Value(), s.Loaded.Value(), s.Preloads.Value(), s.Registry.Value())
}

// measure returns the size of what the roots reach and no earlier call did.
func (c *census) measure(roots ...Value) (bytes int64) {
	c.add(roots...)
	for len(c.queue) > 0 {
		v := c.queue[len(c.queue)-1]
		c.queue = c.queue[:len(c.queue)-1]
		c.addContents(v)
	}
	bytes, c.bytes = c.bytes, 0
	return bytes
}

func (c *census) add(values ...Value) {
	const minTracked = 64 // shorter strings count once for each reference
	for _, v := range values {
		var mark *uint32
		switch {
		case v.IsString() && len(v.str()) < minTracked:
			c.bytes += v.shallowSize()
		case v.IsString():
			c.addOnce(v.p, v.shallowSize())
		case v.IsNumber():
		case v.n == tagTable:
			mark = &(*Table)(v.p).mark
		case v.n == tagClosure:
			mark = &(*closure)(v.p).mark
		case v.n == tagNative:
			mark = &(*native)(v.p).mark
		case v.n == tagUserdata:
			mark = &(*Userdata)(v.p).mark
		case v.n == tagThread:
			mark = &(*Thread)(v.p).mark
		}
		if mark != nil && *mark != c.epoch {
			*mark = c.epoch
			c.bytes += v.shallowSize()
			c.queue = append(c.queue, v)
		}
	}
}

func (c *census) addOnce(p unsafe.Pointer, size int64) {
	if counted := c.seen[p]; size > counted {
		c.seen[p] = size
		c.bytes += size - counted
	}
}

func (c *census) addContents(v Value) {
	switch v.n {
	case tagTable:
		table := v.Table()
		c.add(table.Meta.Value())
		c.add(table.array...)
		for _, n := range table.nodes {
			c.add(n.key, n.value)
		}
	case tagClosure:
		chunk := v.closure().proto.chunk
		c.addOnce(unsafe.Pointer(chunk), chunk.size)
		for _, up := range v.closure().upvalues {
			if up.mark != c.epoch {
				up.mark = c.epoch
				c.bytes += upvalueSize
				c.add(*up.slot)
			}
		}
	case tagNative:
		c.add((*native)(v.p).kept)
	case tagUserdata:
		u := v.Userdata()
		c.add(u.Meta.Value(), u.User)
		if keeper, ok := u.Data.(Keeper); ok {
			c.add(keeper.Kept()...)
		}
	case tagThread:
		t := v.Thread()
		c.add(t.stack[:min(len(t.stack), t.freeSlot())]...)
	}
}
