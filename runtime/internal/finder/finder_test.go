package finder

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/svprobe/svprobe/runtime/table"
)

const ms = time.Millisecond

func TestRetransmissionsDoNotInflateTheRoundTrip(t *testing.T) {
	for want, samples := range map[time.Duration][]time.Duration{
		40 * ms:   {40 * ms, 1040 * ms, 40 * ms},
		50 * ms:   {1050 * ms, 50 * ms},
		1200 * ms: {1200 * ms, 1200 * ms},
	} {
		var r rtt
		for _, sample := range samples {
			r.add(sample)
		}
		if r.smoothed != want {
			t.Errorf("%v gave %v, want %v", samples, r.smoothed, want)
		}
	}
}

// drive sends as fast as a throttle allows, up to 5,000 a second, into a path that carries
// capacity a second and loses a share of those. It returns what the last of 20 s sent and delivered.
func drive(capacity, loss float64) (sent, delivered float64) {
	dice, start := rand.New(rand.NewPCG(1, 2)), time.Unix(1, 0)
	t, tokens, last := throttle{rate: firstRate}, 0.0, start
	for now := start; now.Sub(start) < 20*time.Second; now = later(now.Add(200*time.Microsecond), t.next) {
		tokens, last = min(tokens+now.Sub(last).Seconds()*capacity, 10), now
		fate := tally{lost: 1}
		if tokens >= 1 {
			if tokens--; dice.Float64() >= loss {
				fate = tally{answered: 1}
			}
		}
		t.record(t.send(now, 100*ms, 0), fate)
		if now.Sub(start) >= 10*time.Second {
			sent, delivered = sent+0.1, delivered+fate.answered/10
		}
	}
	return sent, delivered
}

func TestThrottleFindsWhatAPathCarries(t *testing.T) {
	for _, path := range []struct{ capacity, loss float64 }{{20, 0}, {200, 0}, {3000, 0}, {500, 0.1}, {5000, 0.05}, {5000, 0.35}} {
		sent, delivered := drive(path.capacity, path.loss)
		if delivered < 0.75*path.capacity*(1-path.loss) || sent > 1.3*path.capacity {
			t.Errorf("%+v: %.0f a second were sent, and %.0f delivered", path, sent, delivered)
		}
	}
}

func TestFirstLook(t *testing.T) {
	for _, c := range []struct {
		first, count int
		want         []int
	}{
		{7000, 3, []int{0, 1, 2}},
		{7000, 100, []int{0, 1, 2, 3, 4, 5}},
		{400, 100, []int{0, 1, 2, 3, 43, 45}},
		{0, 1000, []int{21, 22, 23, 25, 80, 135, 443, 445}},
	} {
		if got := firstLook(c.count, func(i int) Number { return Number{Port: uint16(c.first + i)} }); !slices.Equal(got, c.want) {
			t.Errorf("%d ports from %d: got %v, want %v", c.count, c.first, got, c.want)
		}
	}
}

func TestPayloads(t *testing.T) {
	listed := table.PortRanges{{Low: 53, High: 53}}
	probes := &table.Table{
		Probes: []table.Probe{
			{Protocol: table.UDP, Payload: "listed", Ports: listed},
			{Protocol: table.UDP, Payload: "not a payload", Ports: listed, NoPayload: true},
			{Protocol: table.UDP, Payload: "unlisted"},
			{Protocol: table.TCP, Payload: "TCP", Ports: listed},
		},
		Payloads: []table.Payload{{Ports: listed, Data: "listed"}, {Ports: listed, Data: "extra"}, {Data: "elsewhere"}},
	}
	var got []string
	for _, probe := range Payloads(probes, 53) {
		got = append(got, probe.Payload)
	}
	if !slices.Equal(got, []string{"listed", "extra"}) {
		t.Errorf("got %q", got)
	}
}

// Only the reply to our own request may count, whatever else the socket hears.
func FuzzEchoReply(f *testing.F) {
	const token = "\x00\x00\x00\x00\x00\x00\x00\x07"
	request := echoRequest(false, 7)
	reply := append([]byte{echoReply4}, request[1:]...)
	withHeader := slices.Concat([]byte{0x45}, make([]byte, 19), reply)
	if !isEchoReply(reply, request) || !isEchoReply(withHeader, request) || isEchoReply(request, request) {
		f.Error("a reply is not told from a request")
	}
	f.Add(withHeader)
	f.Add([]byte{0x4f})
	f.Fuzz(func(t *testing.T, packet []byte) {
		if isEchoReply(packet, request) && string(packet[len(packet)-len(token):]) != token {
			t.Errorf("%q passed for the reply", packet)
		}
	})
}
