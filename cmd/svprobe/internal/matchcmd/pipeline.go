package matchcmd

import (
	"context"
	"fmt"
	"io"
	"os"
	"runtime"

	"github.com/svprobe/svprobe/runtime/saved"
)

// A batch is large enough to hide the cost of handing it over, and small enough
// that the few in flight keep memory flat.
const (
	batchEntries = 256
	batchBytes   = 128 << 10
	maxRawBytes  = 16 << 20
	stdinName    = "-"
)

// batch is consecutive entries of one input, or one raw file.
type batch struct {
	input   string
	entries []saved.Entry
	raw     *saved.Record
	err     error // from reading what would have come next

	out, log []byte
	failed   bool
	done     chan struct{}
}

// pipeline names batches on every core, and writes them in the order read.
type pipeline struct {
	namer   *namer
	stdin   io.Reader
	work    chan *batch
	ordered chan *batch
}

// run reports whether all input was good. Its error is from writing.
func (p *pipeline) run(inputs []string, stdout, stderr io.Writer) (good bool, err error) {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	workers := runtime.GOMAXPROCS(0)
	p.work, p.ordered = make(chan *batch, 4*workers), make(chan *batch, 4*workers)
	for range workers {
		go func() {
			for b := range p.work {
				p.namer.name(b)
				close(b.done)
			}
		}()
	}
	go func() {
		defer close(p.ordered)
		defer close(p.work)
		for _, input := range inputs {
			p.read(ctx, input)
		}
	}()
	good = true
	for b := range p.ordered {
		<-b.done
		if _, err := stdout.Write(b.out); err != nil {
			return false, err
		}
		if len(b.log) > 0 {
			stderr.Write(b.log)
		}
		good = good && !b.failed
	}
	return good, nil
}

func (p *pipeline) submit(ctx context.Context, b *batch) bool {
	b.done = make(chan struct{})
	select {
	case p.ordered <- b:
		p.work <- b
		return true
	case <-ctx.Done():
		return false
	}
}

func (p *pipeline) read(ctx context.Context, path string) {
	source, name := p.stdin, "stdin"
	if path != stdinName {
		f, err := os.Open(path)
		if err != nil {
			p.submit(ctx, &batch{input: path, err: err})
			return
		}
		defer f.Close()
		source, name = f, path
	}
	if p.namer.raw {
		p.submit(ctx, p.rawBatch(name, source))
		return
	}
	for reader := saved.NewReader(source); ; {
		b, last := nextBatch(name, reader)
		if !p.submit(ctx, b) || last {
			return
		}
	}
}

// nextBatch stops early when input would block, so that a line typed or piped in
// is answered at once.
func nextBatch(name string, reader *saved.Reader) (b *batch, last bool) {
	b = &batch{input: name}
	for size := 0; size == 0 || size < batchBytes && len(b.entries) < batchEntries && reader.Buffered(); {
		entry, err := reader.Next()
		if err != nil {
			if err != io.EOF {
				b.err = fmt.Errorf("%s: %w", name, err)
			}
			return b, true
		}
		b.entries, size = append(b.entries, entry), size+len(entry.Text)+1
	}
	return b, false
}

func (p *pipeline) rawBatch(name string, source io.Reader) *batch {
	data, err := io.ReadAll(io.LimitReader(source, maxRawBytes+1))
	if len(data) > maxRawBytes {
		err = fmt.Errorf("%s: a reply may have at most %d MiB", name, maxRawBytes>>20)
	}
	if err != nil {
		return &batch{input: name, err: err}
	}
	return &batch{input: name, raw: &saved.Record{Protocol: p.namer.protocol, Responses: []saved.Response{{Probe: p.namer.probe, Data: data}}}}
}
