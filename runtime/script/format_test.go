package script

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/runtime/datafile"
	"github.com/svprobe/svprobe/runtime/report"
)

var update = flag.Bool("update", false, "rewrite testdata/format.txt with Nmap's output")

const (
	formatScripts = "testdata/format/"
	formatOutput  = "testdata/format.txt"
)

// TestFormat runs the project's own scripts, which between them use the whole
// format. They must give one output here, with either set of libraries, and
// under Nmap.
func TestFormat(t *testing.T) {
	port := serveCommands(t)
	args := fmt.Sprintf(`args.own=1st,short=2nd,flag,quoted="a,\"b\"",number=5,list={x,{k=v}},udp=%d,closed=%d`,
		serveUDPEcho(t), closedPort(t))
	check := func(t *testing.T, report []byte) {
		got, want := strings.Split(summarize(report), "\n"), strings.Split(string(must(os.ReadFile(formatOutput))), "\n")
		for _, line := range got {
			if !slices.Contains(want, line) {
				t.Errorf("extra:   %s", line)
			}
		}
		for _, line := range want {
			if !slices.Contains(got, line) {
				t.Errorf("missing: %s", line)
			}
		}
		if !t.Failed() && !slices.Equal(got, want) {
			t.Errorf("the lines are in another order:\n%s", summarize(report))
		}
	}
	scanWith := func(t *testing.T, search *datafile.Search) []byte {
		engine, log := load(t, Options{Scripts: formatScripts, Args: args, Search: search})
		var out bytes.Buffer
		w := must(report.NewWriter(report.Run{}, report.Output{Format: report.XML, To: &out}))
		w.WriteScripts(report.PreScan, engine.PreScan(t.Context()))
		host := hostWith(port)
		engine.Host(t.Context(), host)
		w.WriteHost(host)
		w.WriteScripts(report.PostScan, engine.PostScan(t.Context()))
		w.Close(nil)
		t.Log(log)
		return out.Bytes()
	}
	t.Run("nmap", func(t *testing.T) {
		if _, err := exec.LookPath("nmap"); err != nil {
			t.Skip("Nmap is not installed")
		}
		out := must(exec.CommandContext(t.Context(), "nmap", "-n", "-Pn", "-sT", "-p", fmt.Sprint(port), "-oX", "-",
			"--script", "./"+formatScripts, "--script-args", args, "--script-timeout", "60s", "127.0.0.1").Output())
		if *update {
			os.WriteFile(formatOutput, []byte(summarize(out)), 0o644)
		}
		check(t, out)
	})
	t.Run("built-in libraries", func(t *testing.T) { check(t, scanWith(t, nil)) })
	t.Run("installed libraries", func(t *testing.T) { check(t, scanWith(t, installedNmap(t))) })
}

type xmlNode struct {
	XMLName  xml.Name
	ID       string    `xml:"id,attr"`
	Key      string    `xml:"key,attr"`
	Output   string    `xml:"output,attr"`
	Text     string    `xml:",chardata"`
	Children []xmlNode `xml:",any"`
}

// summarize lists the text and the structure of each script in an XML report.
func summarize(report []byte) string {
	var root xmlNode
	if err := xml.Unmarshal(report, &root); err != nil {
		panic(err)
	}
	var out strings.Builder
	var visit func(n xmlNode)
	visit = func(n xmlNode) {
		slices.SortStableFunc(n.Children, func(a, b xmlNode) int { return cmp.Compare(a.ID, b.ID) })
		for _, child := range n.Children {
			if child.XMLName.Local != "script" {
				visit(child)
				continue
			}
			fmt.Fprintf(&out, "%s %s %s\n", n.XMLName.Local, child.ID, shape(child))
			for line := range strings.Lines(child.Output) {
				fmt.Fprintf(&out, "\t%q\n", line)
			}
		}
	}
	visit(root)
	return out.String()
}

// shape writes a script's structure, with the length of each value.
func shape(n xmlNode) string {
	if n.XMLName.Local == "elem" {
		return fmt.Sprint(len(n.Text))
	}
	var parts []string
	for _, child := range n.Children {
		parts = append(parts, strings.TrimPrefix(child.Key+"="+shape(child), "="))
	}
	return "{" + strings.Join(parts, " ") + "}"
}
