package offline

import (
	"context"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"

	"github.com/svprobe/svprobe/runtime/saved"
)

// A batch is large enough to hide the cost of handing it over, and small enough
// that the few in flight keep memory flat.
const (
	batchEntries = 256
	batchBytes   = 128 << 10
	maxRawBytes  = 16 << 20

	// maxLackingNoted bounds the lines about probes that the signatures lack.
	maxLackingNoted = 20
)

// batch is consecutive entries of one input, or one raw file.
type batch struct {
	input   string
	entries []saved.Entry
	text    []byte // of the entries
	raw     []byte
	err     error // from reading what would have come next

	record   saved.Record // the one being named
	out, log []byte
	lacking  []lackingProbe
	failed   bool
	done     chan struct{}
}

// pipeline names batches on every core, and writes them in the order read.
type pipeline struct {
	namer   *namer
	work    chan *batch
	ordered chan *batch
	written chan *batch // for their buffers: fresh memory costs more than matching
}

// run reports whether all input was good. Its error is from writing.
func (p *pipeline) run(inputs []string, out, log io.Writer) (good bool, err error) {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	workers := runtime.GOMAXPROCS(0)
	p.work, p.ordered, p.written = make(chan *batch, 2*workers), make(chan *batch, 2*workers), make(chan *batch, 2*workers+2)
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
	var noted []probeName
	for b := range p.ordered {
		<-b.done
		if _, err := out.Write(b.out); err != nil {
			return false, err
		}
		for _, probe := range b.lacking {
			if len(noted) < maxLackingNoted && !slices.Contains(noted, probe.probeName) {
				noted, b.log = append(noted, probe.probeName), fmt.Appendf(b.log, "svprobe: %s\n", probe)
			}
		}
		if len(b.log) > 0 {
			log.Write(b.log)
		}
		good = good && !b.failed
		select {
		case p.written <- b:
		default:
		}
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
	source, name := p.namer.Stdin, "stdin"
	if path != Stdin {
		f, err := os.Open(path)
		if err != nil {
			p.submit(ctx, &batch{input: path, err: err})
			return
		}
		defer f.Close()
		source, name = f, path
	}
	if p.namer.Raw {
		p.submit(ctx, rawBatch(name, source))
		return
	}
	atHand := isRegularFile(source)
	for reader := saved.NewReader(source); ; {
		b, last := p.nextBatch(name, reader, atHand)
		if !p.submit(ctx, b) || last {
			return
		}
	}
}

func isRegularFile(source io.Reader) bool {
	file, isFile := source.(*os.File)
	if !isFile {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode().IsRegular()
}

// nextBatch stops early when input would block, so that a line typed or piped in
// is answered at once. With atHand, it never would.
func (p *pipeline) nextBatch(name string, reader *saved.Reader, atHand bool) (b *batch, last bool) {
	select {
	case b = <-p.written:
		*b = batch{input: name, entries: b.entries[:0], text: b.text[:0], record: b.record, out: b.out[:0]}
	default:
		b = &batch{input: name}
	}
	for len(b.entries) == 0 || len(b.text) < batchBytes && len(b.entries) < batchEntries && (atHand || reader.Buffered()) {
		entry, err := reader.Borrow()
		if err != nil {
			if err != io.EOF {
				b.err = fmt.Errorf("%s: %w", name, err)
			}
			return b, true
		}
		b.text = append(b.text, entry.Text...)
		entry.Text = b.text[len(b.text)-len(entry.Text):]
		b.entries = append(b.entries, entry)
	}
	return b, false
}

func rawBatch(name string, source io.Reader) *batch {
	data, err := io.ReadAll(io.LimitReader(source, maxRawBytes+1))
	if len(data) > maxRawBytes {
		err = fmt.Errorf("%s: a reply may have at most %d MiB", name, maxRawBytes>>20)
	}
	if err != nil {
		return &batch{input: name, err: err}
	}
	return &batch{input: name, raw: data}
}
