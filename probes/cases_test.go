package probes_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/gen/workbench"
	"github.com/svprobe/svprobe/generated"
)

// testCase is a line of cases/. Its reply is in Data or in Binary.
type testCase struct {
	Place  string `json:"-"`
	Proto  string
	Probe  string
	Data   string
	Binary []byte `json:"data_b64"`
	Origin string
	From   string
	Want   struct {
		Service, Product string
		Software         []struct{ Product string }
	}
}

func (c testCase) reply() []byte { return append([]byte(c.Data), c.Binary...) }

func allCases(t *testing.T) (cases []testCase) {
	t.Helper()
	for _, file := range caseFiles(t) {
		for i, line := range bytes.Split(bytes.TrimSpace(file.Data), []byte("\n")) {
			c := testCase{Place: fmt.Sprintf("%s:%d", file.Name, i+1)}
			if err := json.Unmarshal(line, &c); err != nil {
				t.Fatalf("%s: %v", c.Place, err)
			}
			cases = append(cases, c)
		}
	}
	return cases
}

func TestGeneratedTablesAreCurrent(t *testing.T) {
	for path, compiled := range map[string]string{
		builtInPath:     generated.Probes().Sources[0].SHA256,
		"nmap-services": generated.Services().Source.SHA256,
	} {
		if fmt.Sprintf("%x", sha256.Sum256(readFile(t, path).Data)) != compiled {
			t.Errorf("%s has changed: run go generate ./...", path)
		}
	}
}

func TestEverySignatureWinsAPassingCase(t *testing.T) {
	tester := workbench.NewTester(builtIn(t))
	for _, file := range caseFiles(t) {
		_, failures, err := tester.Run(bytes.NewReader(file.Data))
		if err != nil {
			t.Fatal(err)
		}
		for _, failure := range failures {
			t.Errorf("%s:%d: %s", file.Name, failure.Line, failure.Cause)
		}
	}
	for _, at := range tester.Unreached() {
		t.Errorf("%s:%d: the signature wins no case", at.File, at.Line)
	}
}

func TestCasesSayWhereTheyCameFrom(t *testing.T) {
	for _, c := range allCases(t) {
		switch c.Origin {
		case "captured":
			if !strings.ContainsAny(strings.TrimPrefix(c.From, "Debian 12"), "0123456789") {
				t.Errorf("%s: %q lacks the package's version", c.Place, c.From)
			}
		case "spec", "knowledge":
			if !strings.Contains(c.From, "model-labelled") {
				t.Errorf("%s: %q does not say that it is model-labelled", c.Place, c.From)
			}
		default:
			t.Errorf("%s: unknown origin %q", c.Place, c.Origin)
		}
	}
}

// Only names that a case shows are counted, and a product only if the set spells
// it out: the names that a general rule copies from a reply are without number.
func TestBreadth(t *testing.T) {
	source := string(readFile(t, builtInPath).Data)
	protocols, products := map[string]bool{}, map[string]bool{}
	for _, c := range allCases(t) {
		if c.Want.Service != "" {
			protocols[c.Want.Service] = true
		}
		names := []string{c.Want.Product}
		for _, layer := range c.Want.Software {
			names = append(names, layer.Product)
		}
		for _, name := range names {
			if name != "" && (strings.Contains(source, " p/"+name+"/") || strings.Contains(source, " p|"+name+"|")) {
				products[name] = true
			}
		}
	}
	followUps := len(generated.Probes().Web.FollowUps)
	t.Logf("%d protocols, %d products, %d with a follow-up request", len(protocols), len(products), followUps)
	if len(protocols) < 200 || len(products) < 600 {
		t.Errorf("got %d protocols and %d products, want at least 200 and 600", len(protocols), len(products))
	}
}
