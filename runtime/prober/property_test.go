package prober_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
)

// dice draws the parts of a server.
type dice struct{ *rand.Rand }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// delay returns milliseconds up to a limit: often none, and as often a few as many.
func (d dice) delay(limit int) int { return d.IntN(1 + pick(d, 0, limit/30, limit)) }

// inPieces sends text in up to three parts. Any may be late, as a lost segment is.
func (d dice) inPieces(text string) sim.Step {
	var steps []sim.Step
	for range d.IntN(3) {
		cut := d.IntN(len(text))
		if cut > 0 {
			steps = append(steps, sim.Send(text[:cut]), sim.Sleep(pick(d, 1, 40, 200, 600, 1400)))
		}
		text = text[cut:]
	}
	return sim.Do(append(steps, sim.Send(text))...)
}

// everydayTrial returns a server that has one name, which it gives in its greeting
// or in its reply to one probe. All else about it is drawn at random.
func everydayTrial(d dice) (tr trial, about string) {
	tr.probes = fmt.Sprintf("Probe TCP NULL q||\ntotalwaitms %d\ntcpwrappedms 2000\n", pick(d, 3000, 6000)) +
		"match mail m|^220 Mail (\\d)\\n| v/$1/\nmatch mail m|^421 busy| i/busy/\nmatch mail m|^554 | i/early/\n"
	tr.endpoint.Port = pick(d, testPort, testPort, testPort, uint16(25))
	tr.latency = pick(d, 100*time.Microsecond, 5*time.Millisecond, 60*time.Millisecond, 350*time.Millisecond)

	rules, count := sim.Answer{}, 2+d.IntN(14)
	home, slowness := d.IntN(count), pick(d, 100, 1000, 5000)
	for i := range count {
		tr.probes += fmt.Sprintf("Probe TCP P%d q|P%[1]d\\n|\nrarity %d\ntotalwaitms %d\nmatch s%[1]d m|^HEAD.*END (\\d)|s v/$1/\n", i, 1+d.IntN(7), pick(d, 3000, 5000, 5000, 7500))
		tr.probes += pick(d, "", "", fmt.Sprintf("softmatch s%d m|^HEAD|\n", i)) + pick(d, "", "", "", "", "ports 25,7000\n")
		reply := pick(d, sim.Do(), sim.Do(), d.inPieces("what is that?"))
		if i == home {
			reply = d.inPieces("HEAD and body END 7")
		}
		rules[fmt.Sprint("P", i)] = sim.Do(sim.Sleep(d.delay(slowness)), reply, pick(d, sim.Close, sim.Hold, sim.Hold, sim.Reset))
	}

	pause := pick(d, d.IntN(12_000), d.delay(12_000))
	kind := pick(d, "greets", "greets", "rebukes early talk", "answers", "answers", "answers", "is slow to start")
	switch greeting := sim.Do(d.inPieces("220 Mail 7\n"), sim.Hold); kind {
	case "greets":
		tr.server = plays(sim.Sleep(pause), greeting)
	case "rebukes early talk":
		tr.server = plays(sim.Hush(pause, pick(d, "554 wait\n", "go away\n")), greeting)
	case "answers":
		tr.server = plays(rules.Step)
	default:
		tr.server = plays(sim.Sleep(pause), rules.Step)
	}

	tr.server.Workers = pick(d, 0, 0, 0, 1, 2, 4)
	overflow := d.IntN(6)
	tr.server.Overflow = []sim.Step{nil, nil, sim.Close, sim.Reset, sim.Send("full"), sim.Send("421 busy")}[overflow]
	refused, lost := pick(d, 0, 0, 0, 2+d.IntN(6)), pick(d, 0, 0, 0, 2+d.IntN(6))
	retransmission := pick(d, time.Second, 3*time.Second, 7*time.Second)
	tr.server.Refuses = func(connection int) bool { return connection == refused }
	tr.server.Delays = func(dial int) time.Duration {
		if dial == lost {
			return retransmission
		}
		return 0
	}
	return tr, fmt.Sprintf("%s after %d ms on port %d, %d workers, overflow %d, refuses %d, loses %d, latency %v",
		kind, pause, tr.endpoint.Port, tr.server.Workers, overflow, refused, lost, tr.latency)
}

func TestTheDefaultModeDoesNoWorseThanSequential(t *testing.T) {
	servers := 3 * *seeds
	if testing.Short() {
		servers /= 10
	}
	var named, cutShort int
	var fast, slow time.Duration
	for seed := range uint64(servers) {
		tr, about := everydayTrial(dice{rand.New(rand.NewPCG(seed+*firstSeed, 3))})
		limited := tr.run(t)
		got := limited
		if limited.CutShort {
			tr.options.PortTimeout = -1
			got = tr.run(t)
		}
		tr.options.Sequential = true
		want := tr.run(t)
		fast, slow = fast+limited.took, slow+want.took
		fail := func(fault string) {
			t.Errorf("seed %d: %s: %q in %v, and in sequence %q in %v\nThe server %s%s\nIn sequence:%s",
				seed+*firstSeed, fault, got.answer(), got.took, want.answer(), want.took, about, got.log, want.log)
		}
		if want.Match.Version != "" {
			named++
			if got.answer() != want.answer() {
				fail("a name was lost")
			} else if limited.answer() != want.answer() {
				cutShort++
			}
			if got.took > want.took*3/2+5*time.Second+20*tr.latency {
				fail("much slower")
			}
		}
		if limited.took > max(want.took*3/2, 30*time.Second+60*tr.latency)+5*time.Second {
			fail("held up")
		}
	}
	t.Logf("%d servers, %d named in sequence, %d of those cut short by the port timeout; %v against %v", servers, named, cutShort, fast, slow)
	if named < servers/2 || cutShort > named/25 {
		t.Errorf("of %d servers, %d were named in sequence, and the port timeout cost %d of those names", servers, named, cutShort)
	}
}
