package main

import (
	"fmt"
	"os"
	"runtime"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
	"github.com/svprobe/svprobe/runtime/table"
)

// version is replaced at link time by "make dist VERSION=...".
var version = "0.1.0"

func printVersion(f *flags, term *console.Console) error {
	probes, err := f.data.Load(term.Stderr())
	if err != nil {
		return err
	}
	services, err := f.data.LoadServices(term.Stderr())
	if err != nil {
		return err
	}
	out := fmt.Appendf(nil, "svprobe %s (%s, %s/%s)\n", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
	out = fmt.Appendf(out, "Signatures: %d in %d probes\n", probes.Table.SignatureCount(), len(probes.Table.Probes))
	for i, source := range probes.Table.Sources {
		out = appendSource(out, source, probes.BuiltIn(i))
	}
	out = fmt.Appendf(out, "Port table: %d entries\n", len(services.Table.Entries))
	_, err = os.Stdout.Write(appendSource(out, services.Table.Source, services.BuiltIn))
	return err
}

func appendSource(out []byte, source table.Source, builtIn bool) []byte {
	how := "read at run time"
	if builtIn {
		how = "compiled in"
	}
	return fmt.Appendf(out, "  %s (%s), sha256 %s\n", source.Name, how, source.SHA256)
}
