package nmaplib

import (
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/sched"
	"github.com/svprobe/svprobe/runtime/table"
)

// NeedsRawPackets is a reason for skipping a script.
const NeedsRawPackets = "it needs raw packets, which are not supported"

// Job is one script at work on one target. It is the Job of a sched.Thread.
type Job struct {
	Script string
	Named  bool         // the script was picked by its name or path
	Host   *Host        // nil before and after the scan
	Port   *report.Port // nil unless the rule is a portrule

	// Start runs a worker thread, and then calls ended with its error.
	Start func(worker *sched.Thread, ended func(error))

	// These are set as the script runs.
	HostTable, PortTable lua.Value // the arguments of its rule
	SkipReason           string    // the message of the last error raised by Skip
	AskedForPrivilege    bool

	workers int
}

func jobOf(t *lua.Thread) *Job { return sched.Current(t).Job.(*Job) }

// String names the script and its target.
func (j *Job) String() string {
	switch {
	case j.Host == nil:
		return j.Script
	case j.Port == nil:
		return j.Script + " " + j.Host.address()
	}
	text := j.Script + " " + j.Host.addressOf(j.Port)
	if j.Port.Endpoint.Protocol == table.UDP {
		text += "/udp"
	}
	return text
}

// Skip raises an error which, unless the script catches it, means that the
// script cannot run here, rather than that it has a fault.
func Skip(t *lua.Thread, reason string) int {
	jobOf(t).SkipReason = reason
	return t.Errorf("%s", reason)
}
