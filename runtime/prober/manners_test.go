package prober_test

import (
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/finder"
	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/table"
)

const briefNull = "Probe TCP NULL q||\ntotalwaitms 3000\n"

func TestGreetingPortsAreHeardFirst(t *testing.T) {
	const probes = briefNull + zork + aa + bb + cc
	for name, tr := range map[string]trial{
		"SMTP":              {endpoint: prober.Endpoint{Port: 25}, server: plays(sim.Hush(6000, "554"), sim.Send("ZORK 1"))},
		"SSH":               {endpoint: prober.Endpoint{Port: 22}, server: plays(after(1000, "ZORK 1"))},
		"a greeting begun":  {endpoint: prober.Endpoint{Port: 25}, server: plays(sim.Send("220-wait\r\n"), sim.Hush(6000, "554"), sim.Send("ZORK 1"))},
		"any port, on wish": {options: prober.Options{GreetingWait: 50 * time.Second}, server: plays(sim.Hush(45_000, "554"), sim.Send("ZORK 1"))},
	} {
		tr.probes = strings.Replace(probes, "^ZORK", "ZORK", 1)
		if o := tr.run(t); o.answer() != "zork 1" || len(o.Dials) != 1 || len(o.Sent) != 0 {
			t.Errorf("%s: got %q, with %d connections and %q sent%s", name, o.answer(), len(o.Dials), o.Sent, o.log)
		}
	}
}

func TestALateGreetingIsTakenAsItComes(t *testing.T) {
	for _, port := range []uint16{21, testPort} {
		for _, workers := range []int{0, 1} {
			server := sim.Server{Script: sim.Do(after(12_000, "ZORK 1"), sim.Hold), Workers: workers}
			o := trial{probes: briefNull + zork + manyProbes(20), server: server, endpoint: prober.Endpoint{Port: port}}.run(t)
			if o.answer() != "zork 1" || o.took > 12100*time.Millisecond {
				t.Errorf("port %d, %d workers: got %q after %v%s", port, workers, o.answer(), o.took, o.log)
			}
		}
	}
}

func TestAHandshakeIsTriedEarlyWhereTLSIsLikely(t *testing.T) {
	for plain, want := range map[string]string{"P0": "ssl/zork 1", "CC": "zork 3"} {
		server := plays(sim.TLS(serverConfig(), sim.Send("ZORK 1"), sim.Answer{plain: sim.Send("ZORK 3")}.Step))
		o := trial{probes: null + zork + manyProbes(25) + cc + "sslports 7000\nmatch zork m|^ZORK 3| v/3/\n", server: server}.run(t)
		if first := strings.Index(o.log, "trying a TLS"); o.answer() != want || first > strings.Index(o.log, "P1: sent") || plain == "P0" && o.took > 5*time.Second {
			t.Errorf("got %q after %v, want %q%s", o.answer(), o.took, want, o.log)
		}
	}
}

func TestPortTimeout(t *testing.T) {
	tarpit := trial{probes: null + "softmatch zork m|^Z|\n" + strings.ReplaceAll(manyProbes(30), "|\n", "|\n"+zork), server: plays(sim.Send("Z"), sim.Sleep(1e6))}
	tarpit.server.Workers = 1
	for _, test := range []struct {
		options prober.Options
		want    time.Duration // 0 if it is not cut short
	}{
		{prober.Options{}, 30 * time.Second},
		{prober.Options{PortTimeout: 4 * time.Second}, 4 * time.Second},
		{prober.Options{PortTimeout: 4 * time.Second, Sequential: true}, 4 * time.Second},
		{prober.Options{PortTimeout: -1}, 0},
		{prober.Options{Sequential: true}, 0},
		{prober.Options{PortConnections: 1}, 0},
	} {
		tarpit.options = test.options
		o := tarpit.run(t)
		if o.CutShort != (test.want > 0) || o.CutShort && o.took.Truncate(time.Second) != test.want || o.Err != nil || o.Match.Service != "zork" {
			t.Errorf("%+v: %q after %v, cut short: %v, error: %v", test.options, o.answer(), o.took, o.CutShort, o.Err)
		}
	}
}

func TestAPortsOwnProtocolIsAskedFirst(t *testing.T) {
	const own = "Probe TCP Own q|OWN\\n|\nrarity 9\nports 7000\n"
	const web = "Probe TCP Get q|GET / HTTP/1.0\\r\\n\\r\\n|\nrarity 9\n#@web\n"
	printer := sim.Answer{"OWN": after(300, "ZORK 1")}.Step
	for name, test := range map[string]struct {
		probes     string
		server     sim.Server
		want, sent string
	}{
		"a printer":                {own + zork, plays(printer), "zork 1", "OWN"},
		"that takes one at a time": {own + zork, sim.Server{Script: printer, Workers: 1}, "zork 1", "OWN"},
		"a log":                    {own, plays(sim.Hold), "?", "OWN"},
		"a slow greeter":           {own + zork, plays(after(9000, "HELLO")), "hello", "OWN AA BB"},
		"something else":           {own, answers(sim.Answer{"OWN": sim.Close, "AA": sim.Send("ZORK 2")}), "zork 2", "OWN AA"},
	} {
		if o := (trial{probes: null + "match hello m|^HELLO|\n" + test.probes + aa + zork + bb + web, server: test.server}).run(t); o.answer() != test.want || o.requests() != test.sent {
			t.Errorf("%s: got %q after sending %q%s", name, o.answer(), o.requests(), o.log)
		}
	}
}

func TestTheExpectedServiceIsAskedForFirst(t *testing.T) {
	probes := null + manyProbes(20) + cc + "rarity 9\nmatch zork m|^ZORK| p/Great Underground/\n"
	for _, word := range []string{"ZORK", "underground"} {
		o := trial{probes: probes, server: answers(sim.Answer{"CC": sim.Send("ZORK")}), options: prober.Options{Expect: word}}.run(t)
		if o.Match.Service != "zork" || o.requests() != "CC" || o.took > 50*time.Millisecond {
			t.Errorf("%s: got %q after %v and %q%s", word, o.answer(), o.took, o.requests(), o.log)
		}
	}
}

func TestALightPortGetsFewProbesUntilItSpeaks(t *testing.T) {
	probes := null + aa + "rarity 1\n" + bb + "rarity 5\n" + zork
	for want, server := range map[string]sim.Server{
		"? AA":         answers(sim.Answer{"BB": sim.Send("ZORK 1")}),
		"zork 1 AA BB": answers(sim.Answer{"AA": sim.Send("what?"), "BB": sim.Send("ZORK 1")}),
	} {
		o := trial{probes: probes, server: server, found: &finder.Finding{State: "open", Light: func() bool { return true }}}.run(t)
		if got := strings.Replace(o.answer()+" "+o.requests(), "AA AA", "AA", 1); got != want || o.took > 3*time.Second {
			t.Errorf("got %q after %v, want %q%s", got, o.took, want, o.log)
		}
	}
}

func TestALostDatagramIsSentAgain(t *testing.T) {
	var heard atomic.Int32
	third := func(s *sim.Session) bool { return heard.Add(1) < 3 || sim.Send("ZORK 1")(s) }
	o := trial{
		probes: "Probe UDP Ua q|UA|\n" + zork, server: plays(sim.Forever(sim.Answer{"UA": third}.Step)),
		endpoint: prober.Endpoint{Protocol: table.UDP}, found: &finder.Finding{State: "open", Loss: 0.1},
	}.run(t)
	if o.answer() != "zork 1" || o.requests() != "UA UA UA" {
		t.Errorf("got %q after sending %q%s", o.answer(), o.requests(), o.log)
	}
}

func TestALossyPathGetsMoreGrace(t *testing.T) {
	tr := trial{probes: null + aa + zork + bb + zork, server: answers(sim.Answer{"AA": after(1200, "ZORK 1"), "BB": sim.Send("ZORK 2")})}
	for loss, want := range map[float64]string{0: "zork 2", 0.05: "zork 1"} {
		tr.found = &finder.Finding{State: "open", Loss: loss}
		if o := tr.run(t); o.answer() != want {
			t.Errorf("with a loss of %v: got %q, want %q", loss, o.answer(), want)
		}
	}
}

func TestALightPortThatNeverServesIsSoonLeft(t *testing.T) {
	probes := null + strings.ReplaceAll(manyProbes(6), "|\n", "|\nrarity 1\n")
	o := trial{probes: probes, server: plays(sim.Sleep(1e6)), found: &finder.Finding{State: "open", Light: func() bool { return true }}}.run(t)
	if o.answer() != "?" || o.took > 4*time.Second {
		t.Errorf("got %q after %v%s", o.answer(), o.took, o.log)
	}
}

func TestAServerWhoseIdleTimeoutIsOurWait(t *testing.T) {
	tires := func(s *sim.Session) bool {
		s.SetReadDeadline(s.Accepted.Add(3 * time.Second))
		return sim.Answer{"AA": sim.Send("ZORK 1"), "*": sim.Close}.Step(s)
	}
	if o := (trial{probes: briefNull + aa + zork + bb, server: sim.Server{Script: tires, Workers: 1}}).run(t); o.answer() != "zork 1" {
		t.Errorf("got %q%s", o.answer(), o.log)
	}
}
