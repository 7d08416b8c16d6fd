package prober_test

import (
	"strings"
	"testing"

	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/table"
)

func TestProbeOrder(t *testing.T) {
	const probes = null + aa + "rarity 7\n" + bb + "rarity 8\n" + cc + "rarity 9\nports 7000\n" + "Probe TCP Dd q|DD\\n|\nrarity 1\nsslports 7000\n"
	rejects := answers(sim.Answer{"*": sim.Close})
	runScenarios(t, []scenario{
		{name: "listed first, then file order", probes: probes, server: rejects, want: "?", sent: "CC AA DD"},
		{name: "intensity 0", probes: probes, server: rejects, options: prober.Options{Intensity: new(0)}, want: "?", sent: "CC"},
		{name: "intensity 9", probes: probes, server: rejects, options: prober.Options{Intensity: new(9)}, want: "?", sent: "CC AA BB DD"},
		{name: "a hard match ends it", probes: null + aa + bb + zork + cc, server: answers(sim.Answer{"BB": sim.Send("ZORK 1")}), want: "zork 1", sent: "AA BB"},
		{name: "no NULL probe", probes: aa + bb + zork, server: answers(sim.Answer{"BB": sim.Send("ZORK 1")}), want: "zork 1", sent: "AA BB"},
		{name: "fallback", probes: null + aa + "fallback Bb\n" + bb + zork, server: answers(sim.Answer{"AA": sim.Send("ZORK 2")}), want: "zork 2", sent: "AA"},
	})
}

func TestSoftmatches(t *testing.T) {
	const soft = "softmatch zork m|^Z| p/Soft/ i/kept/ cpe:/a:soft:z/ cpe:/o:soft:os/\n"
	const probes = null + aa + soft + bb + "match other m|^O|\n" + cc + "rarity 9\nmatch zork m|^V(\\d)| p/Hard/ v/$1/ cpe:/a:hard:z/\n"
	server := answers(sim.Answer{"AA": after(100, "Z"), "BB": sim.Send("O"), "CC": sim.Send("V6")})
	runScenarios(t, []scenario{
		{name: "narrows, ignoring rarity", probes: probes, server: server, want: "zork Hard 6 kept cpe:/a:hard:z cpe:/o:soft:os", sent: "AA CC"},
		{name: "intensity 9 skips nothing", probes: probes, server: server, options: prober.Options{Intensity: new(9)}, want: "other Soft kept cpe:/a:soft:z cpe:/o:soft:os", sent: "AA BB"},
		{
			name: "the first one counts", probes: null + aa + "softmatch zork m|^Z| v/1/\n" + bb + "softmatch zork m|^Z| v/2/\n",
			server: answers(sim.Answer{"AA": after(900, "Z"), "BB": sim.Send("Z")}), want: `zork 1 (Aa,1,"Z")%r(Bb,1,"Z");`,
		},
		{
			name: "no fingerprint at low intensity", probes: null + aa + "softmatch zork m|^Z|\n", options: prober.Options{Intensity: new(6)},
			server: answers(sim.Answer{"AA": sim.Send("Z")}), want: "zork",
		},
		{
			name: "abandoned", probes: null + "softmatch zork m|^Z| v/1/\n" + aa + zork, want: `zork? 1 (NULL,1,"Z");`,
			server: sim.Server{Script: sim.Send("Z"), Refuses: func(n int) bool { return n > 1 }},
		},
	})
}

func TestReading(t *testing.T) {
	greeter := plays(sim.Send("HI "), sim.Answer{"AA": sim.Send("there")}.Step)
	runScenarios(t, []scenario{
		{name: "reads add up", probes: null + zork, server: plays(sim.Send("ZO"), after(4000, "RK 1")), want: "zork 1"},
		{name: "a part can win", probes: null + "match long m|^AB|\nmatch short m|^A|\n", server: plays(sim.Send("A"), after(50, "B")), want: "short"},
		{name: "the banner is kept", probes: null + aa + "match zork m|^HI there|\n", server: greeter, want: "zork", sent: "AA"},
		{
			name: "a kept banner alone is not matched", probes: null + aa + "match zork m|^HI|\n",
			server: plays(sim.Send("HI"), sim.Hold), want: `? (NULL,2,"HI")%r(Aa,2,"HI");`,
		},
		{name: "data does not extend the wait", probes: null + zork, server: plays(after(4000, "ZO"), after(2500, "RK 1")), want: `? (NULL,2,"ZO");`},
		{
			name: "MaxWait", probes: null + zork, options: prober.Options{MaxWait: 1e9},
			server: plays(after(1500, "ZORK 1")), want: "?",
		},
		{
			name: "the size cap", probes: null + "match zork m|END|\n", server: plays(sim.Send(strings.Repeat("x", 4096)), after(50, "END")),
			want: `? (NULL,1000,"` + strings.Repeat("x", 900) + `");`,
		},
		{name: "one read overshoots the cap", probes: null + "match zork m|END|\n", server: plays(sim.Send(strings.Repeat("x", 50_000) + "END")), want: "zork"},
		{
			name: "a reset loses the reply", probes: null + aa + bb, want: `? (Bb,1,"b");`,
			server: answers(sim.Answer{"AA": sim.Do(sim.Send("a"), sim.Sleep(10), sim.Reset), "BB": sim.Send("b")}),
		},
	})
}

func TestWrapped(t *testing.T) {
	runScenarios(t, []scenario{
		{name: "closed at once", probes: null + aa, server: plays(sim.Close), want: "tcpwrapped"},
		{name: "reset", probes: null + aa, server: plays(sim.Reset), want: "tcpwrapped"},
		{name: "closed as the second connection comes", probes: null + aa, server: plays(sim.Sleep(250)), want: "tcpwrapped"},
		{name: "closed late every time", probes: null + aa + bb, server: plays(sim.Sleep(4000)), want: "tcpwrapped", sent: "AA BB"},
		{name: "no probe to send", probes: aa + "rarity 9\n", server: plays(sim.Hold), want: "tcpwrapped"},
		{name: "not after a timeout", probes: null + aa, server: answers(sim.Answer{"*": sim.Close}), want: "?"},
		{name: "not after data", probes: null + aa, server: plays(sim.Send("x")), want: `? (NULL,1,"x")%r(Aa,1,"x");`},
	})
}

func TestUDP(t *testing.T) {
	const (
		ua = "Probe UDP Ua q|UA|\n"
		ub = "Probe UDP Ub q|UB|\n"
	)
	replies := func(rules sim.Answer) sim.Server { return plays(sim.Forever(rules.Step)) }
	scenarios := []scenario{
		{name: "silent", probes: ua + ub, server: plays(sim.Hold), want: "open|filtered ?", sent: "UA UB"},
		{name: "closed", probes: ua, server: sim.Server{Refuses: func(int) bool { return true }}, want: "closed ?"},
		{name: "a match opens the port", probes: ua + ub + zork, server: replies(sim.Answer{"UB": sim.Send("ZORK 1")}), want: "zork 1", sent: "UA UB"},
		{name: "datagrams add up", probes: ua + zork, server: replies(sim.Answer{"UA": sim.Do(sim.Send("ZO"), after(700, "RK 1"))}), want: "zork 1"},
		{name: "no NULL fallback", probes: null + zork + ua, server: replies(sim.Answer{"UA": sim.Send("ZORK 1")}), want: `? (Ua,6,"ZORK\x201");`},
		{name: "a payload's reply is matched", probes: ua + ub + "ports 7000\n" + zork, server: replies(sim.Answer{"UB": sim.Send("ZORK 1")}), want: "zork 1", sent: "UB"},
		{name: "with its fallbacks", probes: ua + zork + ub + "ports 7000\nfallback Ua\n", server: replies(sim.Answer{"UB": sim.Send("ZORK 1")}), want: "zork 1", sent: "UB"},
		{
			name: "a payload's softmatch narrows", probes: ua + "ports 7000\nsoftmatch zork m|^Z|\nProbe UDP Ux q|UX|\n" + ub + zork,
			server: replies(sim.Answer{"UA": sim.Send("Z"), "UB": sim.Send("ZORK 1")}), want: "zork 1", sent: "UA UA UB",
		},
		{name: "no-payload", probes: "Probe UDP Ua q|UA| no-payload\nports 7000\n", server: plays(sim.Hold), want: "open|filtered ?", sent: "UA"},
		{
			name: "an excluded port gets payloads only", probes: "Exclude U:7000\n" + ua + ub + "ports 7000\n",
			server: replies(sim.Answer{"UB": sim.Send("x")}), want: "?", sent: "UB",
		},
		{
			name: "the earlier probe wins", probes: ua + zork + ub + zork,
			server: replies(sim.Answer{"UA": after(200, "ZORK 1"), "UB": sim.Send("ZORK 2")}), want: "zork 1",
		},
	}
	for i := range scenarios {
		scenarios[i].protocol = table.UDP
	}
	runScenarios(t, scenarios)
}

func TestExcludedPortsGetNoByte(t *testing.T) {
	printer := trial{probes: "Exclude T:9100-9107\n" + null + aa + zork, server: answers(sim.Answer{"AA": sim.Send("ZORK 1")})}
	for port := uint16(9099); port <= 9108; port++ {
		printer.endpoint.Port = port
		o := printer.run(t)
		excluded := 9100 <= port && port <= 9107
		if o.State != prober.Open || o.Excluded != excluded || (len(o.Sent) == 0) != excluded || excluded && len(o.Dials) != 1 {
			t.Errorf("port %d is %s, excluded=%v, and was sent %q on %d connections", port, o.State, o.Excluded, o.Sent, len(o.Dials))
		}
	}
	printer.endpoint.Port, printer.options.AllPorts = 9100, true
	if o := printer.run(t); o.answer() != "zork 1" || o.Excluded {
		t.Errorf("with AllPorts: %q, excluded=%v", o.answer(), o.Excluded)
	}
}

func TestGuessAndResponses(t *testing.T) {
	services := &table.Services{Format: table.Format, Entries: []table.Service{{Name: "zork", Port: testPort}}}
	o := trial{
		probes: null + aa + bb, options: prober.Options{Services: services, KeepResponses: true},
		server: answers(sim.Answer{"AA": after(500, "a"), "BB": sim.Send("b")}),
	}.run(t)
	if o.Match.Service != "zork" || o.Probed || o.Confidence != 3 || o.Reason != "syn-ack" {
		t.Errorf("got %+v, want a guess of zork", o.Result)
	}
	var got string
	for _, r := range o.Responses {
		got += r.Probe + "=" + string(r.Data) + " "
	}
	if want := "Aa=a Bb=b "; got != want {
		t.Errorf("responses are %q, want %q", got, want)
	}
}
