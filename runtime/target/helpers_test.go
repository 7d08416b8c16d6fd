package target_test

import (
	"context"
	"fmt"
	"iter"
	"net"
	"net/netip"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/target"
)

// names stands in for DNS. No test here sends anything.
type names map[string][]string

func (n names) LookupNetIP(_ context.Context, _, host string) (found []netip.Addr, err error) {
	for _, text := range n[strings.ToLower(host)] {
		found = append(found, netip.MustParseAddr(text))
	}
	if found == nil {
		return nil, &net.DNSError{Err: "no such host", Name: host, IsNotFound: true}
	}
	return found, nil
}

// expand returns a line for each target and each error. Port 1 is the default.
func expand(t testing.TB, options target.Options, specs iter.Seq2[target.Spec, error]) string {
	t.Helper()
	options.Resolver = names{"web": {"2001:db8::1", "192.0.2.9"}, "db": {"192.0.2.7"}, "xn--a.test": {"192.0.2.8"}}
	if options.Ports == nil {
		options.Ports = []scan.Port{{Number: 1}}
	}
	expander, err := target.NewExpander(t.Context(), options)
	if err != nil {
		return "! " + err.Error()
	}
	var lines []string
	for next, err := range expander.Targets(t.Context(), specs) {
		if err != nil {
			lines = append(lines, "! "+err.Error())
			continue
		}
		line := next.Name
		if next.Addr.IsValid() {
			line = strings.TrimPrefix(line+"="+next.Addr.String(), "=")
		}
		for _, port := range next.Ports {
			line += strings.TrimSuffix(fmt.Sprintf(" %d/%s", port.Number, port.Protocol), "/tcp")
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}

func specsOf(t testing.TB, args ...string) (specs []target.Spec) {
	t.Helper()
	for spec, err := range target.Parse(args...) {
		if err != nil {
			t.Fatal(err)
		}
		specs = append(specs, spec)
	}
	return specs
}
