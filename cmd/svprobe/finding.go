package main

import (
	"github.com/spf13/pflag"

	"github.com/svprobe/svprobe/runtime/scan"
)

// findFlags say how live hosts and open ports are found.
type findFlags struct{}

func (f *findFlags) register(set *pflag.FlagSet) {}

func (j *job) applyFinding(options *scan.Options) error { return nil }
