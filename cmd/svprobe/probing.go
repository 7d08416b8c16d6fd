package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/runtime/clientcert"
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
	certFile  string
	keyFile   string
	proxy     *string      // nil unless given: an empty one must not mean "go direct"
	chosen    scan.Options // what flags set, over the timing preset
}

func (f *probeFlags) register(set *nmapargs.Set) {
	f.timing, f.intensity = defaultTiming, defaultIntensity
	prober := &f.chosen.Prober
	set.Group(nmapargs.Probing)
	set.Bool(&prober.Details, "--details", "also fetch page titles and STARTTLS certificates")
	set.Bool(&prober.Sequential, "--sequential", "send just Nmap's probes, in its order, with its waits")
	set.Func("--proxy URL", "connect only through socks5://... or http://...", func(url string) error { f.proxy = &url; return nil })
	set.Minor()
	set.Func("--version-intensity N", "send probes up to this rarity, from 0 to 9 (7)", func(text string) (err error) {
		f.intensity, err = nmapargs.ParseNumber(text, 0, maxIntensity)
		return err
	})
	set.Func("--version-light", "the same as --version-intensity 2", func(string) error { f.intensity = lightIntensity; return nil })
	set.Func("--version-all", "the same as --version-intensity 9", func(string) error { f.intensity = maxIntensity; return nil })
	set.Bool(&f.trace, "--version-trace", "tell of each probe and reply on stderr")
	set.Bool(&prober.AllPorts, "--allports", "also probe the printer ports, 9100-9107")
	set.Bool(&prober.KeepResponses, "--responses", "keep the raw replies in JSON, for svprobe match")
	set.String(&prober.ServerName, "--sni NAME", "the name to send in TLS handshakes")
	set.String(&f.certFile, "--client-cert FILE", "offer this certificate to TLS servers that ask")
	set.String(&f.keyFile, "--client-key FILE", "its private key, if that is in a file of its own")
	set.Func("-S ADDR", "connect from this address of the machine's", func(text string) (err error) {
		if prober.Source, err = netip.ParseAddr(text); err != nil {
			return errors.New("expected an address of this machine")
		}
		return nil
	})
	set.String(&prober.Interface, "-e IFACE", "connect through this network interface")

	set.Group(nmapargs.Pace)
	set.Func("-T, --timing LEVEL", "from 0, a connection in 5 minutes, to 5, impatient (3)", f.setTiming)
	set.Func("--max-rate N", "new connections a second", f.setMaxRate)
	set.Timeout(&f.chosen.HostTimeout, "--host-timeout TIME", "leave a host after this long, keeping its results")
	set.Minor()
	set.Timeout(&prober.PortTimeout, "--port-timeout TIME", "the longest spent on one port (about 30s)")
	set.Count(&prober.PortConnections, "--port-connections N", "connections at once to one port (12)")
	set.Count(&f.chosen.HostConnections, "--host-connections N", "connections at once to one host (128)")
	set.Count(&f.chosen.Connections, "--max-connections N", "connections at once in all (1,024)")
	set.Time(&prober.ConnectTimeout, "--connect-timeout TIME", "the longest wait for a connection (5s)")
	set.Time(&prober.GreetingWait, "--greeting-wait TIME", "how long to listen before sending anything")
	set.Time(&prober.MaxWait, "--max-wait TIME", "the longest wait for a reply")
	set.Time(&prober.Grace, "--grace TIME", "how long an unanswered probe may hold up a match")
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
	if f.keyFile != "" && f.certFile == "" {
		return o, errors.New("--client-key needs --client-cert")
	}
	if f.certFile != "" {
		if o.Prober.ClientCertificate, err = clientcert.Load(f.certFile, f.keyFile); err != nil {
			return o, fmt.Errorf("--client-cert: %w", err)
		}
	}
	if f.proxy != nil {
		if o.Prober.Dialer, err = proxy.New(*f.proxy); err != nil {
			return o, fmt.Errorf("--proxy: %w", err)
		}
	}
	return o, nil
}
