package main

import "github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"

// savedFlags name reports that were written earlier.
type savedFlags struct {
	resume string
}

func (f *savedFlags) register(set *nmapargs.Set) {
	set.String(&f.resume, "--resume FILE", "go on with the scan of this -oN, -oG or -oX report")
}
