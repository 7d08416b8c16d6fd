package target_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/target"
)

// anyName resolves every name, as a search domain with a wildcard does, so that
// a word that is looked up by mistake shows.
type anyName struct{}

func (anyName) LookupNetIP(context.Context, string, string) ([]netip.Addr, error) {
	return []netip.Addr{netip.MustParseAddr("10.9.9.9")}, nil
}

// endpoints returns a list's targets as testdata/lists.txtar writes them, and its faults.
func endpoints(t testing.TB, options target.ReadOptions, list io.Reader) (found []string, faults string) {
	expander, _ := target.NewExpander(t.Context(), target.Options{Resolver: anyName{}, Ports: []scan.Port{{}}})
	for next, err := range expander.Targets(t.Context(), options.Read("in", list)) {
		if err != nil {
			found, faults = slices.Insert(found, 0, "!"), faults+err.Error()+"\n"
		}
		for _, port := range next.Ports {
			text := fmt.Sprintf("%s:%d/%s=%s(%s)", next.Addr, port.Number, port.Protocol, next.Name, next.Label)
			found = append(found, strings.NewReplacer(":0/tcp=(", "(", ":0/tcp", "", "/tcp=(", "(", "/tcp", "", "=(", "(").Replace(text))
			found[len(found)-1] = strings.TrimSuffix(found[len(found)-1], "()")
		}
	}
	return found, faults
}

// spared returns the addresses that are left once a list excludes its own, or false if it stops the run.
func spared(t testing.TB, list string, addresses ...string) (left []netip.Addr, ok bool) {
	options := target.Options{Resolver: anyName{}, Ports: []scan.Port{{Number: 9}}}
	for spec, err := range (target.ReadOptions{Exclusions: true}).Read("in", strings.NewReader(list)) {
		if err != nil {
			t.Log(err)
			return nil, false
		}
		options.Exclude = append(options.Exclude, spec)
	}
	expander, err := target.NewExpander(t.Context(), options)
	if err != nil {
		t.Log(err)
		return nil, false
	}
	for next := range expander.Targets(t.Context(), target.Parse(addresses...)) {
		left = append(left, next.Addr)
	}
	return left, true
}

type sample struct{ name, list, targets, fault, excluded string }

func samples(t testing.TB) (all []sample) {
	archive, err := txtar.ParseFile("testdata/lists.txtar")
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range archive.Files {
		s := sample{name: file.Name}
		for line := range strings.Lines(string(file.Data)) {
			switch mark, rest, _ := strings.Cut(strings.TrimSpace(line), " "); mark {
			case "=>":
				s.targets = strings.TrimSpace(s.targets + " " + rest)
			case "=!":
				s.fault = rest
			case "=x":
				s.excluded = rest
			default:
				s.list += line
			}
		}
		all = append(all, s)
	}
	return all
}

func gzipped(parts ...string) string {
	var packed bytes.Buffer
	for _, part := range parts {
		w := gzip.NewWriter(&packed)
		_, _ = io.WriteString(w, part) // a Buffer does not fail
		w.Close()
	}
	return packed.String()
}

func TestListsAsPeopleKeepThem(t *testing.T) {
	for _, s := range samples(t) {
		t.Run(s.name, func(t *testing.T) {
			crlf := strings.ReplaceAll(s.list, "\n", "\r\n")
			for _, saved := range []string{s.list, inUTF16(crlf, binary.LittleEndian), gzipped(s.list[:5], s.list[5:]), "\n" + strings.ReplaceAll(s.list, "\n", "\n\n")} {
				found, faults := endpoints(t, target.ReadOptions{}, strings.NewReader(saved))
				if got := strings.Join(found, " "); got != s.targets || !strings.Contains(faults, s.fault) {
					t.Fatalf("got  %s\nwant %s\n%s", got, s.targets, faults)
				}
			}
			if s.excluded == "" {
				return
			}
			got := "!"
			if left, ok := spared(t, s.list, "10.0.0.1-6"); ok {
				got = ""
				for i := range byte(6) {
					if !slices.Contains(left, netip.AddrFrom4([4]byte{10, 0, 0, i + 1})) {
						got = strings.TrimSpace(fmt.Sprint(got, " ", i+1))
					}
				}
			}
			if got != s.excluded {
				t.Errorf("it excludes %s, not %s", got, s.excluded)
			}
		})
	}
}

func TestPickedColumnsAndTheNoteOnThem(t *testing.T) {
	const list = "Our machines\nName,Public IP,Private IP,Listens\nshop,198.51.100.7,10.0.0.2,4711\n"
	for picks, want := range map[string]string{
		"private ip":       `10.0.0.2(shop) in:2: hosts from "Private IP", names from "Name"; not the addresses in "Public IP"; what stands above`,
		"2,3,Listens":      `198.51.100.7:4711(shop) 10.0.0.2:4711(shop) in:2: hosts from "Public IP" and "Private IP", ports from "Listens"`,
		"host=1,port=none": `10.9.9.9=shop in:2: hosts from "Name";`,
		"Address":          `! in:2: there is no column "Address" among "Name", "Public IP"`,
	} {
		columns, err := target.ParseColumns(picks)
		if err != nil {
			t.Fatal(err)
		}
		var notes string
		found, faults := endpoints(t, target.ReadOptions{Columns: columns, Note: func(note string) { notes += note }}, strings.NewReader(list))
		if got := strings.Join(found, " ") + " " + notes + faults; !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %s", picks, got)
		}
	}
}

// The second reading shows only in the last row, far past what is held of a file.
func TestALateSecondReadingStopsTheWholeTable(t *testing.T) {
	rows := "Name,Private IP,Public IP\n" + strings.Repeat("a-machine-with-a-name-that-is-long-enough-to-fill-a-megabyte-soon,10.0.0.1,\n", 16000)
	for last, want := range map[string]int{"b,10.0.0.2,\n": 2, "b,10.0.0.2,198.51.100.7\n": 0} {
		path := filepath.Join(t.TempDir(), "list")
		if err := os.WriteFile(path, []byte(rows+last), 0o600); err != nil {
			t.Fatal(err)
		}
		file, err := os.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		for _, list := range []io.Reader{file, strings.NewReader(rows + last)} {
			if found, faults := endpoints(t, target.ReadOptions{}, list); len(found)-strings.Count(faults, "\n") != want {
				t.Errorf("%T: got %v, %s", list, found, faults)
			}
		}
	}
}

func TestAnExcludedAddressTakesTheMaskBesideIt(t *testing.T) {
	for _, list := range []string{
		"Network,Prefix\n192.0.2.2,31\n", "IP,CIDR\n192.0.2.2,/31\n", "IP,Netmask\n192.0.2.2,255.255.255.254\n", "Verkko,Pituus\n192.0.2.2,31\n",
	} {
		if left, ok := spared(t, list, "192.0.2.1-4"); !ok || len(left) != 2 || left[1].String() != "192.0.2.4" {
			t.Errorf("%q left %v", list, left)
		}
	}
}

func TestExcludedRangesUnderUnknownHeadings(t *testing.T) {
	for list, want := range map[string]int{
		"Alku,Loppu\n192.0.2.2,192.0.2.9\n":                                     4,
		"Alku IP;Loppu IP;Syy\n192.0.2.2;192.0.2.5;a\n192.0.2.7;192.0.2.10;b\n": 4,
		"Osoite,Reititin\n192.0.2.2,192.0.2.9\n192.0.2.3,192.0.2.9\n":           9, // a gateway
		"Osoite,Julkinen\n192.0.2.2,203.0.113.9\n":                              11,
		"IP,Gateway\n192.0.2.2,192.0.2.9\n":                                     10,
	} {
		if left, ok := spared(t, list, "192.0.2.1-12"); !ok || len(left) != want {
			t.Errorf("%q left %v, want %d", list, left, want)
		}
	}
}
