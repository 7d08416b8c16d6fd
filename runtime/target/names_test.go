package target_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/faketime"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/target"
)

func TestANamesOtherAddresses(t *testing.T) {
	pool := names{"pool": {"2001:db8::1", "192.0.2.1", "192.0.2.2", "192.0.2.1"}}
	for resolveAll, want := range map[bool][]string{
		false: {"192.0.2.1 [2001:db8::1 192.0.2.2]"},
		true:  {"192.0.2.1 [2001:db8::1]", "192.0.2.2 [2001:db8::1]"},
	} {
		expander, _ := target.NewExpander(t.Context(), target.Options{Resolver: pool, ResolveAll: resolveAll})
		var got []string
		for next := range expander.Targets(t.Context(), target.Parse("pool:22")) {
			got = append(got, fmt.Sprint(next.Addr, next.Others))
		}
		if !slices.Equal(got, want) {
			t.Errorf("ResolveAll %v: got %q", resolveAll, got)
		}
	}
}

// slowNames takes a second for each address, and never answers for 192.0.2.0.
type slowNames struct{ asked, running, most atomic.Int32 }

func (s *slowNames) LookupAddr(ctx context.Context, addr string) ([]string, error) {
	s.asked.Add(1)
	if running := s.running.Add(1); running > s.most.Load() {
		s.most.Store(running)
	}
	defer s.running.Add(-1)
	if addr == "192.0.2.0" {
		<-ctx.Done()
		return nil, ctx.Err()
	}
	time.Sleep(time.Second)
	return []string{"\x1b[2J<b>.test.", "h" + strings.ReplaceAll(addr, ".", "-") + ".test."}, nil
}

func TestReverseLookUpsOverlapAndSpareSilentHosts(t *testing.T) {
	const hosts, live = 5000, 256
	events := func(yield func(scan.Event) bool) {
		addr := netip.MustParseAddr("192.0.2.0")
		for i := range hosts {
			host, port := &scan.Host{Target: scan.Target{Addr: addr}}, &prober.Result{State: prober.Filtered}
			if addr = addr.Next(); i < live {
				port.State = prober.Open
			}
			for _, port := range []*prober.Result{port, port, nil} {
				if !yield(scan.Event{Host: host, Port: port}) {
					return
				}
			}
		}
	}
	faketime.Test(t, func(t *testing.T) {
		resolver, began, seen := new(slowNames), time.Now(), 0
		for event := range target.WithPTR(t.Context(), resolver, events, false) {
			want := ""
			if i := seen / 3; i > 0 && i < live {
				want = fmt.Sprintf("h192-0-2-%d.test", i)
			}
			if seen++; event.Host.PTR != want {
				t.Fatalf("event %d has the name %q, not %q", seen, event.Host.PTR, want)
			}
		}
		if took := time.Since(began); seen != 3*hosts || resolver.asked.Load() != live || resolver.most.Load() > 64 || took > 6*time.Second {
			t.Errorf("%d events, %d look-ups, %d at once, in %v", seen, resolver.asked.Load(), resolver.most.Load(), took)
		}
	})
}

// nameServer gives 192.0.2.1 for the one name that it knows. With none it is silent.
func nameServer(t *testing.T, known string) string {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	go func() {
		for query := make([]byte, 1500); known != ""; {
			n, peer, err := conn.ReadFrom(query)
			if err != nil {
				return
			}
			name, rest, _ := strings.Cut(string(query[12:n]), "\x00")
			reply := []byte(string(query[:2]) + "\x85\x80\x00\x01\x00\x00\x00\x00\x00\x00" + name + "\x00" + rest[:4])
			if !strings.HasPrefix(name[1:], known) {
				reply[3] |= 3
			} else if rest[1] == 1 {
				reply = append(reply, "\xc0\x0c\x00\x01\x00\x01\x00\x00\x00\x3c\x00\x04\xc0\x00\x02\x01"...)
				reply[7] = 1
			}
			_, _ = conn.WriteTo(reply, peer) // the look-up fails if this does
		}
	}()
	return conn.LocalAddr().String()
}

func TestEveryNameServerIsTried(t *testing.T) {
	servers, err := target.ParseNameServers(nameServer(t, "") + "," + nameServer(t, "inner") + "," + nameServer(t, "outer"))
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"outer.test.", "inner.test.", "outer.test."} {
		if found, err := servers.LookupNetIP(t.Context(), "ip", name); len(found) != 1 {
			t.Errorf("%s: got %v, %v", name, found, err)
		}
	}
	_, err = servers.LookupNetIP(t.Context(), "ip", "gone.test.")
	if dnsErr, ok := errors.AsType[*net.DNSError](err); !ok || !dnsErr.IsNotFound {
		t.Errorf("a missing name gave %v", err)
	}
}
