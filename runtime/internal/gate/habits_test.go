package gate

import (
	"runtime"
	"testing"
	"testing/synctest"
	"time"
)

func TestHabits(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the waits differ on Windows")
	}
	const ms = time.Millisecond
	for _, test := range []struct {
		name             string
		silent           int
		answer, answerAt time.Duration
		want             time.Duration
		brief            bool
	}{
		{name: "nothing known", silent: firewallEvidence - 1},
		{name: "another port answers", answer: 10 * ms, answerAt: 10 * ms, want: 1700 * ms},
		{name: "another port answers late", answer: 2000 * ms, answerAt: 2000 * ms, want: 9500 * ms},
		{name: "all silent", silent: firewallEvidence, want: 1500 * ms},
		{name: "firewall", silent: firewallEvidence, answer: 10 * ms, want: 240 * ms, brief: true},
		{name: "firewall and loss", silent: firewallEvidence, answer: 1000 * ms, want: 4200 * ms},
	} {
		synctest.Test(t, func(t *testing.T) {
			var h Habits
			for range test.silent {
				h.Silent()
			}
			if test.answer > 0 {
				time.AfterFunc(test.answerAt, func() { h.Answered(test.answer) })
				synctest.Wait()
			}
			start, gaveUp := time.Now(), make(chan time.Duration, 1)
			stop := h.Watch(func() { gaveUp <- time.Since(start) })
			var got time.Duration
			select {
			case got = <-gaveUp:
			case <-time.After(time.Minute):
			}
			if reported := stop(); got != test.want || reported != got || got > 0 && h.Brief(got) != test.brief {
				t.Errorf("%s: gave up after %v and reported %v, want %v", test.name, got, reported, test.want)
			}
		})
	}
}
