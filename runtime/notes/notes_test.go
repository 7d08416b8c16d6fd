package notes

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
)

type screen struct{ notes, failures []string }

func (s *screen) Notef(format string, args ...any) {
	s.notes = append(s.notes, fmt.Sprintf(format, args...))
}
func (s *screen) Failf(format string, args ...any) {
	s.failures = append(s.failures, fmt.Sprintf(format, args...))
}

type proxyDown struct{}

func (proxyDown) Error() string { return "the proxy is down" }
func (proxyDown) DialerFault()  {}

func portEvent(host string, at time.Time, err error) scan.Event {
	return scan.Event{Port: &prober.Result{Endpoint: prober.Endpoint{Host: host, Port: 22}, Time: at, Err: err}}
}

func TestFaultsAndDoubtsDoNotFillTheScreen(t *testing.T) {
	var out screen
	o := Observer{To: &out}
	for i := range 100 {
		o.Observe(t.Context(), portEvent("h"+strconv.Itoa(i/2), time.Time{}, errors.New("no route")))
	}
	if len(out.failures) != maxFaultLines || out.failures[1] != "h1:22/tcp: no route" || len(out.notes) != 1 {
		t.Errorf("got %q", out)
	}
	out = screen{}
	for range 100 {
		o.Observe(t.Context(), scan.Event{Host: &scan.Host{AcceptsAll: true}})
	}
	if len(out.notes) != maxDoubtLines+1 || !strings.HasPrefix(out.notes[maxDoubtLines], "further doubts") || out.failures != nil {
		t.Errorf("got %q", out)
	}
}

func TestAnErrorAfterTheEndIsNoFault(t *testing.T) {
	var out screen
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := (&Observer{To: &out}).Observe(ctx, portEvent("h", time.Time{}, ctx.Err())); err != nil || out.failures != nil {
		t.Errorf("got %v, %q", err, out)
	}
}

func TestAProxyIsGivenUpAfterAnOutageAndNotAHiccup(t *testing.T) {
	o, start := Observer{To: new(screen)}, time.Unix(1e9, 0)
	o.Observe(t.Context(), portEvent("h", start, nil))
	for range 2 * maxDialerFaults {
		if err := o.Observe(t.Context(), portEvent("h", start.Add(time.Second), proxyDown{})); err != nil {
			t.Fatal(err)
		}
	}
	if o.Observe(t.Context(), portEvent("h", start.Add(dialerOutage), proxyDown{})) == nil {
		t.Error("the scan goes on")
	}
}
