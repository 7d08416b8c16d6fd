package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/generated"
	"github.com/svprobe/svprobe/runtime/ports"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// The ports that Nmap pings when it is given none.
const (
	httpPort  = 80
	httpsPort = 443
)

const maxRetries = 1000

// findFlags say how live hosts and open ports are found.
type findFlags struct {
	hostsOnly bool
	pingPorts []uint16
	echo      bool
	pinging   bool // and -Pn has not overridden that
	retries   *int
}

func (f *findFlags) register(set *nmapargs.Set) {
	set.Func("-PS[PORTS]", "skip hosts that are silent on these TCP ports (80)", f.addPingPorts)
	set.Bool(&f.echo, "-PE", "skip hosts that do not answer an ICMP echo request")
	set.Bool(&f.hostsOnly, "-sn", "list the live hosts, and scan no ports")
	set.Group(nmapargs.Pace)
	set.Minor()
	set.Func("--max-retries N", "try a silent port again at most N times (20)", func(text string) error {
		retries, err := nmapargs.ParseNumber(text, 0, maxRetries)
		f.retries = &retries
		return err
	})
}

func (f *findFlags) addPingPorts(list string) error {
	numbers := []uint16{httpPort}
	if list != "" {
		set, err := ports.Parse(list, generated.Services())
		if err != nil {
			return err
		}
		if numbers = set.List(table.TCP); len(numbers) == 0 {
			return errors.New("expected TCP ports, such as -PS22,80,443")
		}
	}
	f.pingPorts = slices.Compact(slices.Sorted(slices.Values(append(f.pingPorts, numbers...))))
	return nil
}

func (j *job) applyFinding(options *scan.Options) error {
	f := &j.flags.finding
	options.MaxRetries, options.HostsOnly = f.retries, f.hostsOnly
	if f.hostsOnly {
		j.run.Kind = report.HostScan
	}
	// -Pn overrides the others, as in Nmap.
	if !j.flags.reports.run.AssumeUp && (f.hostsOnly || f.echo || len(f.pingPorts) > 0) {
		f.pinging = true
		return j.applyPings(options)
	}
	options.OnSweep = func() {
		j.term.Notef("now trying the other ports of hosts that were silent on the likely ones; -PS22,80,443 or -PE skips such hosts")
	}
	return nil
}

func (j *job) applyPings(options *scan.Options) error {
	f, proxied := &j.flags.finding, options.Prober.Dialer != nil
	options.PingPorts, options.Echo = f.pingPorts, f.echo
	switch {
	case f.echo && proxied:
		return usagef("--proxy cannot carry -PE, and nothing goes round it: use -PS")
	case f.echo:
		if err := scan.CheckEcho(); err != nil {
			return fmt.Errorf("-PE: %w; -PS needs neither", err)
		}
	case len(f.pingPorts) == 0:
		options.PingPorts, options.Echo = []uint16{httpPort, httpsPort}, !proxied && scan.CheckEcho() == nil
	}
	excluded, err := j.flags.ports.exclusions(j.run.Services)
	options.PingPorts = slices.DeleteFunc(options.PingPorts, func(port uint16) bool { return excluded.Contains(table.TCP, port) })
	if err == nil && len(options.PingPorts) == 0 && !options.Echo {
		return usagef("--exclude-ports leaves no port to ping: name another with -PS")
	}
	return err
}
