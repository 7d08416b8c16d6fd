package bench

import (
	"bytes"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// contender is a command whose output must hold want.
type contender struct {
	name string
	args []string
	want string
}

func (c contender) run(b *testing.B) time.Duration {
	start := time.Now()
	out, err := exec.Command(c.args[0], c.args[1:]...).Output()
	elapsed := time.Since(start)
	if err != nil || !bytes.Contains(out, []byte(c.want)) {
		b.Fatalf("%v did not print %q: %v\n%s", c.args, c.want, err, out)
	}
	return elapsed
}

// race runs the contenders in turn, so that a change in the machine's load falls
// on all alike. It reports and returns their median times in milliseconds.
func race(b *testing.B, contenders ...contender) (medians []float64) {
	times := make([][]time.Duration, len(contenders))
	for b.Loop() {
		for i, c := range contenders {
			times[i] = append(times[i], c.run(b))
		}
	}
	b.ReportMetric(0, "ns/op")
	for i, c := range contenders {
		slices.Sort(times[i])
		medians = append(medians, times[i][len(times[i])/2].Seconds()*1000)
		b.ReportMetric(medians[i], c.name+"-ms")
	}
	return medians
}

// reportMemory needs GNU time: a child of this process would inherit our own peak.
func reportMemory(b *testing.B, contenders ...contender) {
	for _, c := range contenders {
		var stderr strings.Builder
		cmd := exec.Command("time", append([]string{"-f", "%M"}, c.args...)...)
		cmd.Stderr = &stderr
		if cmd.Run() != nil {
			return
		}
		if kilobytes, err := strconv.ParseFloat(strings.TrimSpace(stderr.String()), 64); err == nil {
			b.ReportMetric(kilobytes/1024, c.name+"-MB")
		}
	}
}
