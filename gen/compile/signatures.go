package compile

import (
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/svprobe/svprobe/gen/internal/index"
	"github.com/svprobe/svprobe/gen/internal/probefile"
	"github.com/svprobe/svprobe/gen/internal/regex"
	"github.com/svprobe/svprobe/gen/internal/template"
	"github.com/svprobe/svprobe/runtime/table"
)

const (
	// batchSize is how many signatures a goroutine takes at a time.
	batchSize = 64
	// These keep the memory that a file's programs take in step with its size.
	baseFileProgramBytes = 16 << 20
	programBytesPerByte  = 16
)

type compiledFile struct {
	groups           []table.Group // by list
	faults, warnings []probefile.Fault
}

// batch is some signatures of one list, with the places for their results.
type batch struct {
	list             int
	parsed           []probefile.Signature
	signatures       []table.Signature
	summaries        []index.Summary
	faults, warnings []probefile.Fault
}

// compileSignatures uses every core, since a scan with a probe file of its own
// waits for it. Whoever finishes a list's last batch builds its index.
func compileSignatures(lists [][]probefile.Signature, fileBytes int) compiledFile {
	file := compiledFile{groups: make([]table.Group, len(lists))}
	summaries := make([][]index.Summary, len(lists))
	unfinished := make([]atomic.Int32, len(lists))
	var batches []batch
	for i, list := range lists {
		signatures := make([]table.Signature, len(list))
		file.groups[i].Signatures, summaries[i] = signatures, make([]index.Summary, len(signatures))
		for from := 0; from < len(signatures); from += batchSize {
			to := min(from+batchSize, len(signatures))
			batches = append(batches, batch{list: i, parsed: list[from:to], signatures: signatures[from:to], summaries: summaries[i][from:to]})
			unfinished[i].Add(1)
		}
	}
	var next, room atomic.Int64
	room.Store(baseFileProgramBytes + programBytesPerByte*int64(fileBytes))
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(batches)) {
		workers.Go(func() {
			var compiler regex.Compiler
			for n := next.Add(1); n <= int64(len(batches)); n = next.Add(1) {
				b := &batches[n-1]
				if b.compile(&compiler, &room); unfinished[b.list].Add(-1) == 0 {
					finish(&file.groups[b.list], summaries[b.list])
					clear(summaries[b.list])
				}
			}
		})
	}
	workers.Wait()
	for _, b := range batches {
		file.faults, file.warnings = append(file.faults, b.faults...), append(file.warnings, b.warnings...)
	}
	if room.Load() < 0 {
		file.faults = append(file.faults, probefile.Fault{Place: probefile.Place{Line: 1, Column: 1},
			Cause: "the file is too large once compiled: its repeated groups expand to over 16 MiB and 16 times its size"})
	}
	return file
}

func (b *batch) compile(compiler *regex.Compiler, room *atomic.Int64) {
	for i := 0; i < len(b.parsed) && room.Load() >= 0; i++ {
		s := &b.parsed[i]
		pattern, err := compiler.Parse(s.Pattern.Value, s.Flags)
		var program string
		if err == nil {
			program, err = compiler.Program(pattern)
		}
		if fault, failed := errors.AsType[*regex.Error](err); failed {
			b.faults = append(b.faults, s.Pattern.Fault(fault.Offset, "%s", fault.Cause))
			continue
		}
		room.Add(-int64(len(program)))
		steps, warnings := template.Compile(s.Fields, pattern.Groups)
		b.warnings = append(b.warnings, warnings...)
		b.signatures[i] = table.Signature{Line: int32(s.Pattern.Line), Soft: s.Soft, Layers: s.Layers, Service: s.Service, Template: steps, Program: program}
		b.summaries[i] = index.Summarize(pattern)
	}
}

func finish(group *table.Group, summaries []index.Summary) {
	for _, s := range group.Signatures {
		group.Services = append(group.Services, s.Service)
	}
	group.Services = slices.Compact(group.Services)
	slices.Sort(group.Services)
	group.Services = slices.Clone(slices.Compact(group.Services))
	group.Index = index.Build(summaries)
}
