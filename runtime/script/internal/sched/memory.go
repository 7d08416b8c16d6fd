package sched

import (
	"context"
	"slices"
)

// crowded is the share of the memory limit at which heavy scripts start to queue.
const crowded = 0.25

// awaitMemory holds a thread of a heavy script back while those that hold more
// crowd the memory. If all took turns, none would finish and give its memory back.
func (th *Thread) awaitMemory() {
	for s := th.scheduler; !th.excused && th.ctx.Err() == nil && th.isCrowdedOut(); {
		ended := s.ended
		th.pending = wait{kind: forRoom, fn: func(ctx context.Context) {
			// If all stand still, the holders are waiting for this thread.
			th.excused = !s.await(ctx, ended, deadlockPatience, func() bool { return true })
		}}
		th.sitOut()
	}
}

func (th *Thread) isCrowdedOut() bool {
	if slices.ContainsFunc(th.held, func(m *mutex) bool { return len(m.waiters) > 0 }) {
		return false
	}
	ahead, heavy := 0.0, false
	for task, share := range th.scheduler.State.Holders {
		holder := task.Data.(*Thread).root
		if heavy = heavy || holder.Script == th.root.Script; holder == th.root {
			break
		}
		ahead += share
	}
	return heavy && ahead > crowded
}
