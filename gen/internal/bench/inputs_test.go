package bench

import (
	"flag"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/saved"
	"github.com/svprobe/svprobe/runtime/table"
)

var (
	probesPath = flag.String("probes", "", "the probe file to measure")
	responses  = flag.String("responses", "../../../probes/cases/*.jsonl", "files of saved responses to match")
)

func probeFile(b *testing.B) compile.File {
	b.Helper()
	paths := []string{"/usr/local/share/nmap/nmap-service-probes", "/usr/share/nmap/nmap-service-probes", "../../../probes/nmap-service-probes"}
	if *probesPath != "" {
		paths = []string{*probesPath}
	}
	var err error
	for _, path := range paths {
		var file compile.File
		if file, err = compile.ReadFile(path); err == nil {
			return file
		}
	}
	b.Fatal(err)
	return compile.File{}
}

func newMatcher(b *testing.B) *match.Matcher {
	b.Helper()
	t, _, err := compile.Probes(probeFile(b))
	if err != nil {
		b.Fatal(err)
	}
	m, err := match.New(t)
	if err != nil {
		b.Fatal(err)
	}
	return m
}

type reply struct {
	probe *table.Probe
	data  []byte
}

// corpus leaves out the replies to probes that t lacks.
func corpus(b *testing.B, t *table.Table) (replies []reply) {
	b.Helper()
	paths, _ := filepath.Glob(*responses)
	for _, path := range paths {
		f, err := os.Open(path)
		if err != nil {
			b.Fatal(err)
		}
		defer f.Close()
		reader := saved.NewReader(f)
		for entry, err := reader.Next(); err != io.EOF; entry, err = reader.Next() {
			record, parseErr := entry.Parse()
			if err != nil || parseErr != nil {
				b.Fatal(path, entry.Line, err, parseErr)
			}
			for _, response := range record.Responses {
				if probe := t.Find(record.Protocol, response.Probe); probe != nil {
					replies = append(replies, reply{probe, response.Data})
				}
			}
		}
	}
	if len(replies) == 0 {
		b.Fatalf("no responses in %s", *responses)
	}
	return replies
}
