package bench

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dlclark/regexp2/v2"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/gen/internal/probefile"
	"github.com/svprobe/svprobe/gen/internal/regex"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// BenchmarkMatch times one response, averaged over the corpus.
func BenchmarkMatch(b *testing.B) {
	m := newMatcher(b)
	all := corpus(b, m.Table())
	misses := slices.DeleteFunc(slices.Clone(all), func(r reply) bool { return m.Match(r.probe, r.data).Service != "" })
	for i, replies := range [][]reply{all, misses} {
		b.Run([]string{"all", "misses"}[i], func(b *testing.B) {
			b.ReportAllocs()
			for n := 0; len(replies) > 0 && b.Loop(); n++ {
				r := replies[n%len(replies)]
				m.Match(r.probe, r.data)
			}
		})
	}
}

// BenchmarkRegexp2Loop is the plain way to do the same in Go: each pattern in turn.
func BenchmarkRegexp2Loop(b *testing.B) {
	t := newMatcher(b).Table()
	parsed, _ := probefile.Parse(probeFile(b).Data)
	patterns := map[*table.Probe][]*regexp2.Regexp{}
	for i, p := range parsed.Probes {
		for _, s := range p.Signatures {
			flags := []string{"", "(?i)", "(?s)", "(?is)"}[s.Flags]
			if re, err := regexp2.Compile(flags + s.Pattern.Value); err == nil {
				patterns[&t.Probes[i]] = append(patterns[&t.Probes[i]], re)
			}
		}
	}
	replies := corpus(b, t)
	for b.Loop() {
		for _, r := range replies {
			chain := []*table.Probe{r.probe}
			for _, fallback := range r.probe.Fallbacks {
				chain = append(chain, &t.Probes[fallback])
			}
			if r.probe.Protocol == table.TCP && r.probe != t.Null() {
				chain = append(chain, t.Null())
			}
			text := make([]rune, len(r.data))
			for i, c := range r.data {
				text[i] = rune(c)
			}
			_ = slices.ContainsFunc(chain, func(p *table.Probe) bool {
				return slices.ContainsFunc(patterns[p], func(re *regexp2.Regexp) bool {
					matched, _ := re.MatchRunes(text)
					return matched
				})
			})
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(replies)), "ns/op")
}

const httpHead = "HTTP/1.1 200 OK\r\nDate: Mon, 01 Jan 2024 00:00:00 GMT\r\n"

// BenchmarkReplySize shows how time grows with the reply.
func BenchmarkReplySize(b *testing.B) {
	m := newMatcher(b)
	probe := m.Table().Find(table.TCP, "GetRequest")
	const longest = 400_000
	headers, html, noise := []byte(httpHead), []byte(httpHead+"Content-Type: text/html\r\n\r\n<html><head><title>Shop</title></head><body>\n"), make([]byte, longest)
	for i := 0; len(headers) < longest; i++ {
		headers = fmt.Appendf(headers, "X-Item-%d: value=%d; path=/\r\n", i, i*7919)
		html = fmt.Appendf(html, "<div class=\"row\"><a href=\"/item/%d\">Item %d</a><p>In stock.</p></div>\n", i, i)
	}
	rand.NewChaCha8([32]byte{}).Read(noise)
	for i, text := range [][]byte{headers, html, noise} {
		for size := 400; size <= longest; size *= 10 {
			b.Run(fmt.Sprintf("%s/%d", []string{"headers", "html", "random"}[i], size), func(b *testing.B) {
				for b.Loop() {
					m.Match(probe, text[:size])
				}
			})
		}
	}
}

// BenchmarkHostileReply reports the slowest of many 64 KB replies that are built
// from the patterns themselves: near misses of each one, repeated, and near
// misses of a whole probe's patterns, run together.
func BenchmarkHostileReply(b *testing.B) {
	const size = 64 << 10
	m := newMatcher(b)
	parsed, _ := probefile.Parse(probeFile(b).Data)
	var worst time.Duration
	for b.Loop() {
		random := rand.New(rand.NewPCG(1, 2))
		for i, p := range parsed.Probes {
			try := func(head, filling []byte) {
				data := append(slices.Clip(head), bytes.Repeat(filling, size/len(filling)+1)...)[:size]
				worst = slowest(worst, m, reply{&m.Table().Probes[i], data})
			}
			var together []byte
			for _, s := range p.Signatures {
				pattern, _ := new(regex.Compiler).Parse(s.Pattern.Value, s.Flags)
				sample := pattern.Sample(random, true)
				if len(sample) < 4 {
					continue
				}
				cut := random.IntN(len(sample) - 1)
				try(nil, sample[:len(sample)-1])
				try(slices.Concat(sample[:cut], []byte{sample[cut] ^ 1}, sample), sample[:cut+1])
				try(slices.Concat(sample[:cut], bytes.Repeat(sample[cut:cut+1], size-2*len(sample)+cut%size), []byte("\x01")), sample[cut+1:])
				together = append(append(together, sample[len(sample)/3:len(sample)-1]...), '\x01')
			}
			for ; len(together) > 0; together = together[min(len(together), size/2):] {
				for _, head := range []string{"", "220 ", httpHead + "\r\n", httpHead + strings.Repeat("a\r\n", 8000), httpHead + strings.Repeat("Server: ", 4000)} {
					try([]byte(head), together[:min(len(together), size)])
				}
			}
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(worst.Microseconds())/1000, "worst-ms")
}

// slowest repeats a new record, so that a pause of the machine's does not set it.
func slowest(record time.Duration, m *match.Matcher, r reply) time.Duration {
	best := time.Hour
	for try := 0; try < 5 && best > record; try++ {
		start := time.Now()
		m.Match(r.probe, r.data)
		best = min(best, time.Since(start))
	}
	return max(record, best)
}

// BenchmarkCompile compiles the probe file, and one ten times its size.
func BenchmarkCompile(b *testing.B) {
	file := probeFile(b)
	var tenfold []byte
	for _, line := range file.Lines() {
		copies := 1
		if strings.HasPrefix(line, "match ") || strings.HasPrefix(line, "softmatch ") {
			copies = 10
		}
		tenfold = append(tenfold, strings.Repeat(line+"\n", copies)...)
	}
	for i, data := range [][]byte{file.Data, tenfold} {
		b.Run([]string{"1x", "10x"}[i], func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, _, err := compile.Probes(compile.File{Name: file.Name, Data: data}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
