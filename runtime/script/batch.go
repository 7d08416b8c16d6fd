package script

import (
	"context"
	"sync"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/nmaplib"
	"github.com/svprobe/svprobe/runtime/script/internal/sched"
)

// batch is a set of jobs that run together: one runlevel of a phase or a host.
type batch struct {
	engine        *Engine
	ctx           context.Context
	cancel        context.CancelFunc
	jobs, workers sync.WaitGroup
}

func (e *Engine) newBatch(ctx context.Context) *batch {
	b := &batch{engine: e}
	b.ctx, b.cancel = context.WithCancel(ctx)
	return b
}

// start waits for room, and starts body on a thread of its own. Both body and
// ended are called with the turn; neither is if the batch's context has ended.
func (b *batch) start(s *script, job *nmaplib.Job, body func(*lua.Thread), ended func(error)) {
	e := b.engine
	if b.ctx.Err() != nil {
		return
	}
	select {
	case e.jobs <- struct{}{}:
	case <-b.ctx.Done():
		return
	}
	job.Script, job.Named = s.Name, s.named
	job.Start = func(worker *sched.Thread, ended func(error)) {
		e.scheduler.Go(&b.workers, func() {
			err := worker.Run()
			if err != nil && b.ctx.Err() == nil {
				e.logFailure(s, job, err)
			}
			ended(err)
		})
	}
	e.scheduler.Go(&b.jobs, func() {
		thread := e.scheduler.NewThread(b.ctx, job, lua.Func(s.Name, func(t *lua.Thread) int {
			body(t)
			return 0
		}))
		thread.Script = s.Name
		ended(thread.Run())
		<-e.jobs
	})
}

// wait returns when the jobs have ended. Workers that outlive them are stopped.
func (b *batch) wait() {
	b.jobs.Wait()
	b.cancel()
	b.workers.Wait()
}
