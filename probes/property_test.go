package probes_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/runtime/table"
)

// Everyday words, with some that protocols and products also use.
const vocabulary = `the of and to in is that it was for on are as with they at be this from have
or by one had not but what all were when we there can an your which their said if do will each
about how up out them then she many some so these would other into has more her two like him see
time could no make than first been its who now people my made over did down only way find use may
water long little very after words called just where most know server ready welcome error version
login name user password mail service connection closed hello ok unknown command host printer
entries found request help info status apache windows 1 2 10 200 220 404 1.0 2.4.1 1999`

func pick(rng *rand.Rand, choices ...string) string { return choices[rng.IntN(len(choices))] }

// randomBytes favours short replies, which are the likeliest to match by chance.
func randomBytes(rng *rand.Rand) []byte {
	data := make([]byte, 1+rng.IntN(1<<(1+rng.IntN(11))))
	for i := range data {
		data[i] = byte(rng.Uint32())
	}
	return data
}

func prose(rng *rand.Rand) []byte {
	words := strings.Fields(vocabulary)
	var text strings.Builder
	for range 1 + rng.IntN(6) {
		first := pick(rng, words...)
		text.WriteString(strings.ToUpper(first[:1]) + first[1:])
		for range 2 + rng.IntN(14) {
			text.WriteString(pick(rng, " ", " ", " ", " ", " ", ", ") + pick(rng, words...))
		}
		text.WriteString(pick(rng, ".", ".", "?", "!", ":") + pick(rng, " ", "\n", "\r\n", "\r\n\r\n"))
	}
	return []byte(text.String())
}

// Each reply is tried as the answer to every probe.
func TestNoiseGetsNoHardMatch(t *testing.T) {
	m := builtIn(t)
	replies := 10000
	if testing.Short() {
		replies = 200
	}
	for name, draw := range map[string]func(*rand.Rand) []byte{"random bytes": randomBytes, "prose": prose} {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			for range replies {
				reply := draw(rng)
				for i := range m.Table().Probes {
					probe := &m.Table().Probes[i]
					if got := m.Match(probe, reply); got.Service != "" && !got.Soft {
						t.Errorf("%s: line %d takes %q for %s", probe.Name, got.Line, reply, got.Service)
					}
				}
			}
		})
	}
}

// httpReply draws a valid reply with any status, headers and body.
func httpReply(rng *rand.Rand) []byte {
	end := pick(rng, "\r\n", "\r\n", "\r\n", "\n")
	reply := fmt.Sprintf("HTTP/1.%d %d %s%s", rng.IntN(2), 100+rng.IntN(500), pick(rng, "", "OK", "Not Found", "Tr\xe8s bien"), end)
	for range rng.IntN(12) {
		reply += pick(rng, "Server", "server", "Date", "Content-Type", "Location", "Set-Cookie", "Via", "WWW-Authenticate", "X-Powered-By") +
			pick(rng, ": ", ":", ":\t") +
			pick(rng, "", "-", "42", "/", "zork/1.4 (cellar)", `Basic realm="x"`, "\xe2\x98\x83", strings.Repeat("ab ", 200)) + end
	}
	body := pick(rng, "", "{}", "<html><title>Home</title></html>", string(prose(rng)), string(randomBytes(rng)))
	return []byte(reply + end + body)
}

func TestValidHTTPIsNeverUnknown(t *testing.T) {
	m := builtIn(t)
	replies := 3000
	if testing.Short() {
		replies = 200
	}
	rng := rand.New(rand.NewPCG(3, 4))
	for range replies {
		reply := httpReply(rng)
		for _, name := range []string{"NULL", "GetRequest", "HTTPOptions", "FourOhFourRequest", "GenericLines", "RTSPRequest", "TLSSessionReq"} {
			got := m.Match(m.Table().Find(table.TCP, name), reply)
			if got.Service != "http" && got.Service != "http-proxy" || len(got.GaveUp) > 0 {
				t.Fatalf("%s: %q gives %+v", name, reply, got)
			}
		}
	}
}
