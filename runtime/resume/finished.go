package resume

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
)

const (
	// logPrefix starts a comment that names finished hosts which have no block.
	logPrefix = "Finished, with nothing to list ("
	// maxLoggedPorts is the most ports of its own with which a host is logged.
	maxLoggedPorts = 25
)

// Log collects the finished hosts that reports leave out, such as the silent
// addresses of a range. It is safe for concurrent use.
type Log struct {
	mu        sync.Mutex
	addresses []netip.Addr
	others    []string
	answered  int
}

// Add notes a host that no report lists.
func (l *Log) Add(host *report.Host) {
	l.mu.Lock()
	defer l.mu.Unlock()
	target := &host.Target
	if host.Stopped || target.Named && len(target.Ports) > maxLoggedPorts || hasState(host, "unknown") {
		return
	}
	if isPlainAddress(target) {
		l.addresses = append(l.addresses, target.Addr)
	} else {
		l.others = append(l.others, logWord(target))
	}
	if host.Reason != "" || hasState(host, prober.Closed) {
		l.answered++
	}
}

func hasState(host *report.Host, state prober.State) bool {
	return slices.ContainsFunc(host.Ports, func(p report.Port) bool { return p.State == state })
}

// Comment returns a comment for the reports on the hosts added since the last,
// or "" if there are none.
func (l *Log) Comment() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	slices.SortFunc(l.addresses, netip.Addr.Compare)
	words := l.others
	for rest := l.addresses; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n] == rest[n-1].Next() {
			n++
		}
		word := rest[0].String()
		if n > 1 {
			word += "-" + rest[n-1].String()
		}
		words, rest = append(words, word), rest[n:]
	}
	if len(words) == 0 {
		return ""
	}
	comment := fmt.Sprintf("%s%d answered): %s", logPrefix, l.answered, strings.Join(words, " "))
	l.addresses, l.others, l.answered = nil, nil, 0
	return comment
}

func isPlainAddress(t *scan.Target) bool { return t.Name == "" && !t.Named && t.Addr.Zone() == "" }

// logWord returns a target as in "db(10.0.0.5):22/tcp".
func logWord(t *scan.Target) string {
	word, joint := t.Name+"("+addressOf(t)+")", ":"
	for i := 0; t.Named && i < len(t.Ports); i++ {
		word, joint = word+joint+strconv.Itoa(int(t.Ports[i].Number))+"/"+t.Ports[i].Protocol.String(), ","
	}
	return word
}

// addressOf returns what reports give as the address, which is the name where
// only a proxy knows more.
func addressOf(t *scan.Target) string {
	if t.Addr.IsValid() {
		return t.Addr.String()
	}
	return t.Name
}

// addressRange includes both its ends.
type addressRange struct{ first, last netip.Addr }

// finished is the hosts that need no second scan.
type finished struct {
	blocks map[string][]*block // by address
	ranges []addressRange      // in order
	words  map[string]bool
	// anyName says that a block's name may be a PTR name, and so no target's.
	anyName bool
	// unlisted is how many hosts the ranges and words stand for.
	unlisted int
}

func newFinished(blocks []block, unlisted []string) *finished {
	f := &finished{blocks: make(map[string][]*block), words: make(map[string]bool)}
	for i := range blocks {
		b := &blocks[i]
		f.blocks[b.address] = append(f.blocks[b.address], b)
	}
	for _, word := range unlisted {
		firstText, lastText, _ := strings.Cut(word, "-")
		first, firstErr := netip.ParseAddr(firstText)
		last, lastErr := netip.ParseAddr(cmp.Or(lastText, firstText))
		if firstErr != nil || lastErr != nil {
			f.words[word] = true
			f.unlisted++
			continue
		}
		f.ranges = append(f.ranges, addressRange{first, last})
		from, to := first.As16(), last.As16()
		f.unlisted += int(binary.BigEndian.Uint32(to[12:])-binary.BigEndian.Uint32(from[12:])) + 1
	}
	slices.SortFunc(f.ranges, func(a, b addressRange) int { return a.first.Compare(b.first) })
	return f
}

// take reports whether a target is finished. One host may be a target several
// times, with other ports or names, so a block must fit.
func (f *finished) take(t *scan.Target) bool {
	for _, b := range f.blocks[addressOf(t)] {
		// A normal report gives a name only once where it is also the address.
		if (cmp.Or(b.name, b.address) == cmp.Or(t.Name, b.address) || f.anyName && t.Name == "") && b.take(t.Ports) {
			return true
		}
	}
	if !isPlainAddress(t) {
		return len(f.words) > 0 && f.words[logWord(t)]
	}
	after, found := slices.BinarySearchFunc(f.ranges, t.Addr, func(r addressRange, addr netip.Addr) int { return r.first.Compare(addr) })
	return found || after > 0 && t.Addr.Compare(f.ranges[after-1].last) <= 0
}

// take reports whether the block lists all of these ports, or could be about
// just these. In the second case it serves only once.
func (b *block) take(ports []scan.Port) bool {
	listed := make(map[scan.Port]bool, len(b.listed))
	for _, port := range b.listed {
		listed[port] = true
	}
	shared := 0
	for _, port := range ports {
		if listed[port] {
			shared++
		}
	}
	enough := b.scanned == 0 || b.scanned >= len(ports) || b.timedOut
	if !b.taken && shared == len(listed) && enough {
		b.taken = true
		return true
	}
	return shared == len(ports) && shared > 0
}
