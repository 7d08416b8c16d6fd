package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/runtime/proxy"
	"github.com/svprobe/svprobe/runtime/scan"
)

// Nmap's intensities and its default timing.
const (
	lightIntensity   = 2
	defaultIntensity = 7
	maxIntensity     = 9
	defaultTiming    = 3
)

// probeFlags say how ports are probed, and how fast.
type probeFlags struct {
	timing    int
	intensity int
	trace     bool
	proxy     *string      // nil unless given: an empty one must not mean "go direct"
	chosen    scan.Options // what flags set, over the timing preset
}

func (f *probeFlags) register(set *pflag.FlagSet) {
	f.timing, f.intensity = defaultTiming, defaultIntensity
	set.FuncP("timing", "T", "", f.setTiming)
	set.Func("version-intensity", "", func(text string) (err error) {
		f.intensity, err = nmapargs.ParseNumber(text, 0, maxIntensity)
		return err
	})
	set.BoolFunc("version-light", "", func(string) error { f.intensity = lightIntensity; return nil })
	set.BoolFunc("version-all", "", func(string) error { f.intensity = maxIntensity; return nil })
	set.BoolVar(&f.trace, "version-trace", false, "")
	set.Func("proxy", "", func(url string) error { f.proxy = &url; return nil })

	prober := &f.chosen.Prober
	set.BoolVar(&prober.Sequential, "sequential", false, "")
	set.BoolVar(&prober.AllPorts, "allports", false, "")
	set.BoolVar(&prober.KeepResponses, "responses", false, "")
	set.StringVar(&prober.ServerName, "sni", "", "")
	set.BoolVar(&prober.Details, "details", false, "")
	durationFlag(set, &prober.GreetingWait, "greeting-wait")
	timeoutFlag(set, &prober.PortTimeout, "port-timeout")
	durationFlag(set, &prober.Grace, "grace")
	durationFlag(set, &prober.MaxWait, "max-wait")
	durationFlag(set, &prober.ConnectTimeout, "connect-timeout")
	countFlag(set, &prober.PortConnections, "port-connections")
	countFlag(set, &f.chosen.HostConnections, "host-connections")
	countFlag(set, &f.chosen.Connections, "max-connections")
	timeoutFlag(set, &f.chosen.HostTimeout, "host-timeout")
	set.Func("max-rate", "", f.setMaxRate)
}

func (f *probeFlags) setTiming(text string) error {
	names := []string{"paranoid", "sneaky", "polite", "normal", "aggressive", "insane"}
	if f.timing = slices.Index(names, strings.ToLower(text)); f.timing >= 0 {
		return nil
	}
	var err error
	f.timing, err = nmapargs.ParseNumber(text, 0, len(names)-1)
	return err
}

func (f *probeFlags) setMaxRate(text string) error {
	rate, err := strconv.ParseFloat(text, 64)
	if err != nil || !(rate > 0) || math.IsInf(rate, 0) {
		return errors.New("expected a number of connections a second, above 0")
	}
	f.chosen.MaxRate = rate
	return nil
}

// options returns the timing preset with the other flags laid over it, in
// whichever order they came.
func (f *probeFlags) options() (scan.Options, error) {
	preset, err := scan.Timing(f.timing)
	if err != nil {
		return preset, err
	}
	o := f.chosen
	o.HostConnections = cmp.Or(o.HostConnections, preset.HostConnections)
	o.Connections = cmp.Or(o.Connections, preset.Connections)
	o.MaxRate = cmp.Or(o.MaxRate, preset.MaxRate)
	o.HostTimeout = max(cmp.Or(o.HostTimeout, preset.HostTimeout), 0)
	o.Prober.Grace = cmp.Or(o.Prober.Grace, preset.Prober.Grace)
	o.Prober.MaxWait = cmp.Or(o.Prober.MaxWait, preset.Prober.MaxWait)
	o.Prober.ConnectTimeout = cmp.Or(o.Prober.ConnectTimeout, preset.Prober.ConnectTimeout)
	o.Prober.PortConnections = cmp.Or(o.Prober.PortConnections, preset.Prober.PortConnections)
	o.Prober.Intensity = &f.intensity
	o.Prober.LongFingerprints = f.trace
	o.Prober.Version = version
	if f.proxy != nil {
		if o.Prober.Dialer, err = proxy.New(*f.proxy); err != nil {
			return o, fmt.Errorf("--proxy: %w", err)
		}
	}
	return o, nil
}
