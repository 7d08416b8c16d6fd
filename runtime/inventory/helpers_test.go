package inventory_test

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/runtime/inventory"
	"github.com/svprobe/svprobe/runtime/report"
)

func write(t testing.TB, format report.Format, run report.Run, hosts ...*report.Host) string {
	t.Helper()
	var out strings.Builder
	w, err := report.NewWriter(run, report.Output{Format: format, To: &out})
	if err != nil {
		t.Fatal(err)
	}
	for _, host := range hosts {
		err = w.WriteHost(host)
	}
	if err := errors.Join(err, w.Close(nil)); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// read merges reports that must have nothing wrong with them.
func read(t testing.TB, texts ...string) *inventory.Inventory {
	t.Helper()
	saved := inventory.New()
	for _, text := range texts {
		if problems, err := saved.Read("scan", strings.NewReader(text)); err != nil || problems != nil {
			t.Fatalf("%v, %v in\n%s", problems, err, text)
		}
	}
	return saved
}

func released(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile("testdata/released/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// brief returns results as in "10.0.0.1:22 open 9.6; 10.0.0.1 30 closed".
func brief(saved *inventory.Inventory) string {
	var parts []string
	for host := range saved.Hosts() {
		for _, port := range host.Ports {
			parts = append(parts, strings.TrimSpace(fmt.Sprintf("%s%s:%d %s %s", host.Target.Name, host.Target.Addr, port.Endpoint.Port, port.State, port.Match.Version)))
		}
		for _, group := range host.Unlisted {
			parts = append(parts, fmt.Sprintf("%s %d %s", host.Target.Addr, len(group.Numbers), group.State))
		}
	}
	return strings.Join(parts, "; ")
}
