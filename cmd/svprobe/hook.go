package main

import (
	"context"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/console"
	"github.com/svprobe/svprobe/runtime/datafile"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// scriptEnv is what scripts get from the rest of the command.
type scriptEnv struct {
	scanner   *scan.Scanner
	options   scan.Options // Prober.Intensity is never nil; Prober.Dialer is nil unless there is a proxy
	probes    *table.Table
	services  *table.Services
	search    *datafile.Search
	timing    int
	verbosity int
	ipv6      bool
	assumeUp  bool
	term      *console.Console
}

// scriptRunner runs the selected scripts. Each method returns promptly once
// its context ends.
type scriptRunner interface {
	preScan(ctx context.Context) []report.Script
	// host amends a finished host before it is reported. It is called for
	// several hosts at once.
	host(ctx context.Context, host *report.Host)
	postScan(ctx context.Context) []report.Script
}
