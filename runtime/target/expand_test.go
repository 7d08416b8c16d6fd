package target_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/runtime/ports"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
	"github.com/svprobe/svprobe/runtime/target"
)

func TestForms(t *testing.T) {
	for arg, want := range map[string]string{
		"web":                          "web=192.0.2.9 1",
		"localhost":                    "localhost=127.0.0.1 1",
		"192.0.2.5/31":                 "192.0.2.4 1\n192.0.2.5 1",
		"db/31":                        "192.0.2.6 1\n192.0.2.7 1",
		"192.0.2-3.254-":               "192.0.2.254 1\n192.0.2.255 1\n192.0.3.254 1\n192.0.3.255 1",
		"192.0.2.9,1:80":               "192.0.2.1 80\n192.0.2.9 80",
		"192.0.2.255-192.0.3.0":        "192.0.2.255 1\n192.0.3.0 1",
		"255.255.255.254/31":           "255.255.255.254 1\n255.255.255.255 1",
		"2001:db8::/127":               "2001:db8:: 1\n2001:db8::1 1",
		"::ffff:192.0.2.1":             "192.0.2.1 1",
		"[fe80::1%eth0]:22":            "fe80::1%eth0 22",
		"db:53/udp,80-81 DB:22-22":     "db=192.0.2.7 22 80 81 53/udp",
		"db:22 web:80 db:22 db:21":     "db=192.0.2.7 21 22\nweb=192.0.2.9 80",
		"db,web":                       "db=192.0.2.7 1\nweb=192.0.2.9 1",
		"HTTPS://me:pw@web/a:b@c?d#e":  "web=192.0.2.9 443",
		"http://[2001:db8::2]:8080/%z": "2001:db8::2 8080",
		"snmp://db":                    "db=192.0.2.7 161/udp",
		"gone db":                      "! cannot resolve \"gone\": no such host\ndb=192.0.2.7 1",
	} {
		if got := expand(t, target.Options{}, target.Parse(arg)); got != want {
			t.Errorf("%s: got\n%s\nwant\n%s", arg, got, want)
		}
	}
}

func TestBadFormsNameTheCause(t *testing.T) {
	for arg, want := range map[string]string{
		"":                    "it is empty",
		"192.0.2.256":         `octet "256"`,
		"192.0.2.010":         "octal",
		"192.0.2":             "four octets",
		"192.0.2.9-1":         "backwards",
		"192.0.2.0/33":        "from 0 to 32",
		"0x7f000001":          "neither an IPv4 address",
		"8080":                "a bare number",
		"db:":                 `port ""`,
		"db:65536":            "0 to 65535",
		"db:53/sctp":          "neither tcp nor udp",
		":22":                 "host is missing",
		"[::1:22":             "not closed",
		"web/index.html":      "needs its scheme",
		"zork://me:secret@db": `"zork://db": the scheme "zork" has no usual port`,
		"hosts.txt":           "file name",
		"bücher.test":         "xn--",
		"a\x1bb":              `"a\x1bb"`,
		"2001:db8::/64":       "2001:db8::/64: more than 16777216 addresses",
		"*.*.*.*":             "more than 16777216",
		"db/4":                "more than 16777216",
	} {
		if got := expand(t, target.Options{}, target.Parse(arg)); !strings.HasPrefix(got, "! ") || !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want an error with %s", arg, got, want)
		}
	}
}

func TestOptions(t *testing.T) {
	port80, _ := ports.Parse("80", nil)
	excluding := func(args ...string) target.Options { return target.Options{Exclude: specsOf(t, args...)} }
	for _, c := range []struct {
		options    target.Options
		args, want string
	}{
		{target.Options{IPv6: true}, "web db", "web=2001:db8::1 1\n! cannot resolve \"db\": it has no IPv6 address"},
		{target.Options{KeepNames: true}, "gone:22", "gone 22"},
		{target.Options{Protocols: []table.Protocol{table.TCP, table.UDP}}, "db:53 web:80/tcp", "db=192.0.2.7 53 53/udp\nweb=192.0.2.9 80"},
		{target.Options{ExcludePorts: port80}, "db:80 web:80,81", "web=192.0.2.9 81"},
		{excluding("192.0.2.0/30", "192.0.2.2-5", "db"), "192.0.2.0/29", "192.0.2.6 1"},
		{excluding("web"), "2001:db8::1 192.0.2.9 WEB db", "db=192.0.2.7 1"},
		{excluding("192.0.2.7"), "db ::ffff:192.0.2.7", ""},
		{excluding("::/0", "0.0.0.0/0:22"), "::1 db:22/udp,23", "db=192.0.2.7 23"},
		{excluding("db/4"), "192.0.2.1 10.0.0.1", "10.0.0.1 1"},
		{excluding("gone"), "db", `! exclusion: cannot resolve "gone": no such host`},
		{target.Options{Shard: 2, Shards: 2}, "db", "! there is no shard 2 among 2"},
	} {
		if got := expand(t, c.options, target.Parse(c.args)); got != c.want {
			t.Errorf("%s: got\n%s\nwant\n%s", c.args, got, c.want)
		}
	}
}

func TestShardsAreDisjointEvenAndCover(t *testing.T) {
	endpoints := func(options target.Options) (list []string) {
		for line := range strings.Lines(expand(t, options, target.Parse("192.0.0-7.0:22,80", "db:1-1000", "2001:db8::/118"))) {
			words := strings.Fields(line)
			for _, port := range words[1:] {
				list = append(list, words[0]+" "+port)
			}
		}
		slices.Sort(list)
		return list
	}
	whole := endpoints(target.Options{})
	for _, shards := range []int{2, 3, 8} {
		var joined []string
		for shard := range shards {
			part := endpoints(target.Options{Shard: shard, Shards: shards})
			if share := len(part) * shards * 100 / len(whole); share < 80 || share > 120 {
				t.Errorf("shard %d of %d has %d%% of its share", shard, shards, share)
			}
			joined = append(joined, part...)
		}
		if slices.Sort(joined); !slices.Equal(joined, whole) {
			t.Errorf("%d shards hold %d endpoints, and not the %d of the whole", shards, len(joined), len(whole))
		}
	}
}

// Shards may run different releases, so these answers must never change.
func TestShardsAreFixed(t *testing.T) {
	const want = "db=192.0.2.7 1 7 9 11 12\n192.0.2.1 2/udp 4/udp 6/udp"
	if got := expand(t, target.Options{Shard: 1, Shards: 3}, target.Parse("db:1-12", "192.0.2.1:1-12/udp")); got != want {
		t.Errorf("got %q", got)
	}
}

func TestARangeIsNotExpandedAhead(t *testing.T) {
	expander, _ := target.NewExpander(t.Context(), target.Options{})
	allocations := testing.AllocsPerRun(1, func() {
		for next, err := range expander.Targets(t.Context(), target.Parse("10.0.0.0/8:22")) {
			if err != nil || next.Addr.String() != "10.0.0.0" {
				t.Errorf("got %v, %v", next, err)
			}
			break
		}
	})
	if allocations > 200 {
		t.Errorf("the first target took %v allocations", allocations)
	}
}

func TestEstimate(t *testing.T) {
	expander, _ := target.NewExpander(t.Context(), target.Options{Exclude: specsOf(t, "192.0.2.0/25")})
	if got, err := expander.Estimate(t.Context(), target.Parse("192.0.2.0/24:22,80", "unknown:1-10", "bad:")); got != 266 || err != nil {
		t.Errorf("got %d, %v", got, err)
	}
}

func TestIndexedExclusionsAgreeWithTheirOwnTargets(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	octet := func() string {
		low := r.IntN(8)
		return []string{fmt.Sprint(low), fmt.Sprintf("%d-%d", low, low+r.IntN(4)), fmt.Sprintf("%d,%d", low, r.IntN(8))}[r.IntN(3)]
	}
	for range 100 {
		var rules []string
		for range 8 {
			hosts := []string{"10." + octet() + "." + octet() + "." + octet(), fmt.Sprintf("10.1.1.%d-10.1.2.%d", r.IntN(8), r.IntN(8))}[r.IntN(2)]
			rules = append(rules, hosts+[]string{":1-3", ":1", ":2-3", ""}[r.IntN(4)])
		}
		all := []scan.Port{{Number: 1}, {Number: 2}, {Number: 3}}
		want := endpointSet(t, target.Options{Ports: all}, "10.0-7.0-7.0-7")
		for endpoint := range endpointSet(t, target.Options{Ports: all}, rules...) {
			delete(want, endpoint)
		}
		if got := endpointSet(t, target.Options{Ports: all, Exclude: specsOf(t, rules...)}, "10.0-7.0-7.0-7"); !maps.Equal(got, want) {
			t.Fatalf("%v leave %d endpoints, not %d", rules, len(got), len(want))
		}
	}
}

func endpointSet(t *testing.T, options target.Options, args ...string) map[netip.AddrPort]bool {
	set := make(map[netip.AddrPort]bool)
	expander, _ := target.NewExpander(t.Context(), options)
	for next := range expander.Targets(t.Context(), target.Parse(args...)) {
		for _, port := range next.Ports {
			set[netip.AddrPortFrom(next.Addr, port.Number)] = true
		}
	}
	return set
}
