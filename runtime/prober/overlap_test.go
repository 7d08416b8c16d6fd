package prober_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/table"
)

// TestTraps holds servers that mislead a scanner which overlaps its probes.
func TestTraps(t *testing.T) {
	const mail = "match mail m|^220 (\\d)| v/$1/\n"
	third := sim.Answer{"CC": sim.Send("ZORK 3")}.Step
	onlyAfterSilence := func(s *sim.Session) bool {
		return time.Since(s.Accepted) > 5*time.Second && sim.Send("ZORK 1")(s)
	}
	runScenarios(t, []scenario{
		{name: "slow greeting", probes: null + zork + aa + bb, server: plays(after(5500, "ZORK 1")), want: "zork 1"},
		{name: "slow reply", probes: null + aa + bb + zork + cc, server: answers(sim.Answer{"BB": after(4800, "ZORK 1")}), want: "zork 1"},
		{
			name: "an earlier probe answers later", probes: null + aa + zork + bb + zork,
			server: answers(sim.Answer{"AA": after(480, "ZORK 1"), "BB": sim.Send("ZORK 2")}), want: "zork 1",
		},
		{
			name: "a slow server is slow with every probe", probes: null + aa + zork + bb + zork,
			server: answers(sim.Answer{"AA": after(2000, "ZORK 1"), "BB": after(1000, "ZORK 2")}), want: "zork 1",
		},
		{
			name: "a rarer probe is ranked first", probes: null + manyProbes(12) + aa + "rarity 7\n" + zork + bb + "rarity 1\n" + zork,
			server: answers(sim.Answer{"AA": after(100, "ZORK 1"), "BB": sim.Send("ZORK 2")}), want: "zork 1",
		},
		{
			name: "slow body", probes: null + aa + "match zork m|^HEAD.*BODY| v/1/\nsoftmatch zork m|^HEAD|\n" + bb + zork,
			server: answers(sim.Answer{"AA": sim.Do(sim.Send("HEAD"), after(3000, "BODY")), "BB": sim.Send("ZORK 2")}), want: "zork 1",
		},
		{
			name: "scolding known to NULL", probes: null + mail + "match rude m|^554|\n" + aa + bb,
			server: plays(sim.Hush(4000, "554"), sim.Send("220 7")), want: "mail 7",
		},
		{
			name: "scolding known to a probe", probes: null + mail + aa + "match mail m|^554| i/scolded/\n",
			server: plays(sim.Hush(4000, "554"), sim.Send("220 7")), want: "mail 7",
		},
		{
			name: "scolding that softmatches", probes: null + mail + "softmatch rude m|^554|\n" + aa + bb,
			server: plays(sim.Hush(4000, "554"), sim.Send("220 7")), want: "mail 7",
		},
		{
			name: "scolding in the middle of a greeting", probes: null + "match mail m|^220-\\n220 (\\d)| v/$1/\nmatch mail m|^220-\\n554| i/scolded/\n" + aa,
			server: plays(sim.Send("220-\n"), sim.Hush(4000, "554"), sim.Send("220 7")), want: "mail 7",
		},
		{
			name: "scolding in the middle of a greeting, known to a probe", probes: null + "match mail m|^220-\\n220 (\\d)| v/$1/\n" + aa + "match mail m|^220-\\n554| i/scolded/\n",
			server: plays(sim.Send("220-\n"), sim.Hush(4000, "554"), sim.Send("220 7")), want: "mail 7",
		},
		{
			name: "scolding is not in the fingerprint", probes: null + aa, want: `? (NULL,2,"hi")%r(Aa,4,"hiok");`,
			server: plays(sim.Hush(2000, "554"), sim.Send("hi"), sim.Answer{"AA": sim.Send("ok")}.Step),
		},
		{name: "answers only after a silence", probes: null + aa + zork + bb, server: answers(sim.Answer{"AA": onlyAfterSilence}), want: "zork 1"},
		{name: "one at a time", probes: null + aa + bb + cc + zork, server: sim.Server{Script: third, Workers: 1}, want: "zork 3"},
		{name: "two at a time", probes: null + manyProbes(9) + cc + zork, server: sim.Server{Script: third, Workers: 2}, want: "zork 3"},
		{
			name: "one at a time, and slow", probes: null + aa + bb + zork, want: "zork 2",
			server: sim.Server{Script: sim.Answer{"AA": sim.Sleep(4000), "BB": after(4000, "ZORK 2")}.Step, Workers: 1},
		},
		{
			name: "one at a time, and an earlier probe answers late", probes: null + aa + bb + zork + cc + zork, want: "zork 2",
			server: sim.Server{Script: sim.Answer{"BB": after(3000, "ZORK 2"), "CC": sim.Send("ZORK 3")}.Step, Workers: 1},
		},
		{
			name: "one at a time, and complains of a hang-up", probes: null + aa + "match rude m|^BYE|\n" + bb + cc + zork, want: "zork 3",
			server: sim.Server{Script: func(s *sim.Session) bool { return third(s) || sim.Send("BYE")(s) }, Workers: 1},
		},
		{name: "hangs up on a second client", probes: null + aa + bb + cc + zork, server: sim.Server{Script: third, Workers: 1, Overflow: sim.Close}, want: "zork 3"},
		{name: "resets a third client", probes: null + aa + bb + cc + zork, server: sim.Server{Script: third, Workers: 2, Overflow: sim.Reset}, want: "zork 3"},
		{
			name: "says it is busy", probes: null + "match busy m|^421|\n" + aa + bb + cc + zork,
			server: sim.Server{Script: third, Workers: 1, Overflow: sim.Send("421")}, want: "zork 3",
		},
		{
			name: "says it is busy, in HTTP", probes: null + aa + bb + "match busy m|^HTTP/1.0 503|\n" + cc + zork,
			server: sim.Server{Script: third, Workers: 1, Overflow: sim.Send("HTTP/1.0 503")}, want: "zork 3",
		},
		{
			name: "says it is busy, in unknown words", probes: null + aa + bb, want: `? (Bb,1,"b");`,
			server: sim.Server{Script: sim.Answer{"BB": sim.Send("b")}.Step, Workers: 1, Overflow: sim.Send("full")},
		},
		{
			name: "takes datagrams in turn", protocol: table.UDP, want: "zork 3",
			probes: "Probe UDP Aa q|AA|\nProbe UDP Bb q|BB|\nProbe UDP Cc q|CC|\n" + zork,
			server: sim.Server{Script: sim.Answer{"AA": after(3000, "a"), "BB": after(3000, "b"), "CC": sim.Send("ZORK 3")}.Step, Workers: 1},
		},
		{name: "keeps its newest client", probes: null + zork + aa + bb, server: sim.Server{Script: after(2000, "ZORK 1"), Evicts: true}, want: "zork 1"},
	})
}

func TestCostOfCommonServers(t *testing.T) {
	probes := null + zork + aa + bb + "match web m|^HTTP|\n" + manyProbes(28)
	for _, test := range []struct {
		name        string
		server      sim.Server
		options     prober.Options
		dials, peak int
		within      time.Duration
	}{
		{name: "greeter", server: plays(sim.Send("ZORK 1"), sim.Hold), dials: 1, peak: 1, within: 3 * time.Millisecond},
		{name: "web server", server: answers(sim.Answer{"BB": sim.Send("HTTP")}), dials: 3, peak: 3, within: 800 * time.Millisecond},
		{name: "rejects every probe", server: answers(sim.Answer{"*": sim.Close}), dials: 33, peak: 2, within: 7 * time.Second},
		{name: "silent", server: plays(sim.Hold), dials: 40, peak: 12, within: 17 * time.Second},
		{name: "silent, with a limit", server: plays(sim.Hold), options: prober.Options{PortConnections: 2}, dials: 40, peak: 2, within: 100 * time.Second},
		{name: "one at a time", server: sim.Server{Script: sim.Hold, Workers: 1}, dials: 70, peak: 4, within: 180 * time.Second},
		{name: "one at a time, for a late probe", server: sim.Server{Script: sim.Answer{"P8": sim.Send("ZORK 1")}.Step, Workers: 1}, dials: 16, peak: 4, within: 11 * time.Second},
		{name: "two at a time, and slow to reject", server: sim.Server{Script: sim.Answer{"*": sim.Sleep(600)}.Step, Workers: 2}, dials: 38, peak: 6, within: 14 * time.Second},
		{name: "never accepts", server: plays(sim.Sleep(1e6)), dials: 40, peak: 4, within: 180 * time.Second},
	} {
		test.options.PortTimeout = -1
		o := trial{probes: probes, server: test.server, options: test.options}.run(t)
		if len(o.Dials) > test.dials || o.Peak > test.peak || o.took > test.within {
			t.Errorf("%s: %d connections, %d at once, in %v; want at most %d, %d, %v%s", test.name, len(o.Dials), o.Peak, o.took, test.dials, test.peak, test.within, o.log)
		}
	}
}

func TestSerialServersAreMarked(t *testing.T) {
	third := sim.Answer{"CC": sim.Send("ZORK 3")}.Step
	for name, test := range map[string]struct {
		server sim.Server
		want   bool
	}{
		"queues":         {sim.Server{Script: third, Workers: 1}, true},
		"turns away":     {sim.Server{Script: third, Workers: 1, Overflow: sim.Close}, true},
		"evicts":         {sim.Server{Script: third, Evicts: true}, true},
		"serves many":    {sim.Server{Script: third}, false},
		"silent":         {plays(sim.Hold), false},
		"rejects":        {answers(sim.Answer{"*": sim.Close}), false},
		"greets at once": {plays(sim.Send("ZORK 1")), false},
	} {
		if o := (trial{probes: null + zork + aa + bb + cc, server: test.server}).run(t); o.Serial != test.want {
			t.Errorf("%s: Serial is %v%s", name, o.Serial, o.log)
		}
	}
}

func TestARefusalBesideOtherConnectionsIsNotBelieved(t *testing.T) {
	server := answers(sim.Answer{"BB": sim.Send("ZORK 2")})
	server.Refuses = func(connection int) bool { return connection == 2 }
	if o := (trial{probes: null + aa + bb + zork, server: server}).run(t); o.answer() != "zork 2" {
		t.Errorf("got %q%s", o.answer(), o.log)
	}
}

func TestGraceBoundsTheWaitForAnEarlierProbe(t *testing.T) {
	tr := trial{probes: null + aa + zork + bb + zork, server: answers(sim.Answer{"AA": after(2000, "ZORK 1"), "BB": sim.Send("ZORK 2")})}
	for grace, want := range map[time.Duration]string{0: "zork 2", 3 * time.Second: "zork 1"} {
		tr.options.Grace = grace
		if o := tr.run(t); o.answer() != want {
			t.Errorf("with a grace of %v: got %q, want %q", grace, o.answer(), want)
		}
	}
}

func TestAnOverloadedMachineAllowsMoreGrace(t *testing.T) {
	tr := trial{probes: null + aa + zork + bb + zork, server: answers(sim.Answer{"AA": after(900, "ZORK 1"), "BB": sim.Send("ZORK 2")})}
	tr.server.Script = sim.Do(sim.Sleep(100), sim.Send("hi"), tr.server.Script)
	tr.probes = strings.ReplaceAll(tr.probes, "^ZORK", "ZORK")
	for stall, want := range map[time.Duration]string{0: "zork 2", 400 * time.Millisecond: "zork 1"} {
		tr.onStep = func(s prober.Step) {
			if s.Probe == "NULL" && s.Data != nil {
				time.Sleep(stall)
			}
		}
		if o := tr.run(t); o.answer() != want {
			t.Errorf("after a stall of %v: got %q, want %q%s", stall, o.answer(), want, o.log)
		}
	}
}

// randomTrial returns a server that stays within the conditions under which the
// two modes agree: it may be slow only if no probe gets a hard match but one.
func randomTrial(random *rand.Rand) trial {
	tr := trial{probes: null + "match greeter m|^HELLO|\nsoftmatch s0 m|^soft0|\n", latency: time.Duration(1+random.IntN(30_000)) * time.Microsecond}
	slow, rules := random.IntN(2) == 0, sim.Answer{}
	count := 1 + random.IntN(12)
	onlyMatch := random.IntN(count)
	for i := range count {
		tr.probes += fmt.Sprintf("Probe TCP P%d q|P%[1]d\\n|\nrarity %d\nmatch s%d m|hard| v/%[1]d/\nsoftmatch s%d m|vague| i/%[1]d/\n", i, 1+random.IntN(9), random.IntN(2), random.IntN(2))
		if random.IntN(5) == 0 {
			tr.probes += "ports 7000\n"
		}
		delay, replies := random.IntN(250), []string{"", "", "junk", strings.Repeat("j", i+1), "vague", "hard"}
		if slow {
			if delay, replies = random.IntN(4000), replies[:4]; i == onlyMatch {
				replies = []string{"hard", "vague"}
			}
		}
		steps := []sim.Step{sim.Sleep(delay)}
		if reply := replies[random.IntN(len(replies))]; reply != "" {
			steps = append(steps, sim.Send(reply))
		}
		rules[fmt.Sprint("P", i)] = sim.Do(append(steps, []sim.Step{sim.Close, sim.Hold, sim.Reset}[random.IntN(3)])...)
	}
	greetings := []sim.Step{sim.Do(), sim.Do(), sim.Do(), sim.Send("hm"), sim.Send("soft0"), after(random.IntN(5000), "HELLO")}
	tr.server = plays(greetings[random.IntN(len(greetings))], rules.Step)
	tr.server.Workers = []int{0, 0, 1, 2, 4}[random.IntN(5)]
	tr.server.Overflow = []sim.Step{nil, nil, sim.Close, sim.Send("full")}[random.IntN(4)]
	tr.options.PortTimeout = -1
	tr.options.PortConnections = []int{0, 0, 2, 3, 32}[random.IntN(5)]
	return tr
}

var (
	seeds     = flag.Int("seeds", 1000, "how many random servers to try")
	firstSeed = flag.Uint64("first-seed", 0, "where the everyday servers start")
)

// An erratic server has no right answer, but must not keep us going round.
func TestErraticServersCostABoundedNumberOfConnections(t *testing.T) {
	for seed := range uint64(*seeds / 4) {
		random := rand.New(rand.NewPCG(seed, 1))
		tr := randomTrial(random)
		var scripts []sim.Step
		for range 7 {
			scripts = append(scripts, randomTrial(random).server.Script)
		}
		scripts = append(scripts, sim.Close, sim.Reset, sim.Send("HELLO"), sim.Send("vague"), sim.Send("hard"))
		random.Shuffle(len(scripts), func(i, j int) { scripts[i], scripts[j] = scripts[j], scripts[i] })
		var count atomic.Int32
		tr.server.Script = func(s *sim.Session) bool { return scripts[int(count.Add(1))%len(scripts)](s) }
		tr.server.Evicts = seed%7 == 0
		if o := tr.run(t); o.Err != nil || len(o.Dials) > 5*(1+strings.Count(tr.probes, "Probe")) {
			t.Errorf("seed %d: %d connections, and error %v%s", seed, len(o.Dials), o.Err, o.log)
		}
	}
}

func TestOverlappingGivesTheSequentialAnswer(t *testing.T) {
	if testing.Short() {
		*seeds /= 10
	}
	for seed := range uint64(*seeds) {
		seed += 22000 // the quick run takes in 22424, which once went round in a circle
		tr := randomTrial(rand.New(rand.NewPCG(seed, 0)))
		got := tr.run(t)
		// Hang-ups get time to reach the server, which Nmap does not allow them.
		tr.options.Sequential, tr.server.Overflow = true, nil
		if want := tr.run(t); got.answer() != want.answer() {
			t.Errorf("seed %d, %d workers: got %q, want %q%s\nand in sequence:%s", seed, tr.server.Workers, got.answer(), want.answer(), got.log, want.log)
		}
	}
}

// A busy server is late with each connection by a different amount. That must not
// pass for a server that takes only a few.
func TestJitterDoesNotStopTheOverlap(t *testing.T) {
	const probes, within = 30, 25 * time.Second // one at a time takes about 80 s
	for seed := range uint64(*seeds / 4) {
		random := rand.New(rand.NewPCG(seed, 2))
		rules := sim.Answer{}
		for i := range probes {
			rules[fmt.Sprint("P", i+1)] = []sim.Step{sim.Hold, sim.Hold, sim.Close, sim.Send("what?")}[random.IntN(4)]
		}
		delays := random.Perm([]int{100, 400, 1000}[seed%3])
		var count atomic.Int32
		late := func(s *sim.Session) bool { return sim.Sleep(delays[int(count.Add(1))%len(delays)])(s) }
		if o := (trial{probes: null + manyProbes(probes), server: plays(late, rules.Step)}).run(t); o.took > within {
			t.Errorf("seed %d: took %v%s", seed, o.took, o.log)
		}
	}
}
