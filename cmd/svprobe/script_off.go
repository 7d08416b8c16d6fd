//go:build noscript

package main

import (
	"context"

	"github.com/spf13/pflag"
)

// scriptHelp is the part of --help that is about scripts.
const scriptHelp = ""

// scriptFlags only refuses scripts in this build.
type scriptFlags struct{ asked bool }

func (f *scriptFlags) register(set *pflag.FlagSet) {
	ask := func(string) error { f.asked = true; return nil }
	set.BoolFunc("sC", "", ask)
	set.CountP("debug", "d", "")
	for _, name := range [...]string{"script", "script-args", "script-args-file", "script-help", "script-timeout"} {
		set.Func(name, "", ask)
	}
}

// load returns nil if no script is to run, and errFinished if it has done all
// that was asked.
func (f *scriptFlags) load(context.Context, scriptEnv) (scriptRunner, error) {
	if f.asked {
		return nil, usagef("this svprobe was built without scripts")
	}
	return nil, nil
}
