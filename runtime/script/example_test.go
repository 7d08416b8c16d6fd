package script_test

import (
	"context"
	"fmt"
	"log"
	"net/netip"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/script"
)

func Example() {
	ctx := context.Background()
	engine, err := script.Load(ctx, script.Options{Scripts: "testdata/owner.nse", Args: "owner.team=storage"})
	if err != nil {
		log.Fatal(err)
	}
	defer engine.Close()

	// In a real program, report.Writer.Collect makes the hosts from a scan's events.
	addr := netip.MustParseAddr("192.0.2.7")
	host := &report.Host{
		Target: scan.Target{Addr: addr},
		Ports:  []report.Port{{Result: prober.Result{Endpoint: prober.Endpoint{Addr: addr, Port: 873}, State: prober.Open}}},
	}
	engine.Host(ctx, host)
	for _, result := range host.Ports[0].Scripts {
		fmt.Printf("%s: %s\n", result.ID, result.Output)
	}
	// Output: owner: ask storage about 192.0.2.7:873
}
