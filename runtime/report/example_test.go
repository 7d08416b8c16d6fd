package report_test

import (
	"log"
	"os"

	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
)

func ExampleWriter() {
	writer, err := report.NewWriter(report.Run{}, report.Output{Format: report.JSON, To: os.Stdout})
	if err != nil {
		log.Fatal(err)
	}
	// A real program would range over Scanner.Run.
	host := &scan.Host{Target: scan.Target{Name: "db"}}
	port := &prober.Result{
		Endpoint: prober.Endpoint{Port: 22}, State: prober.Open, Reason: "syn-ack",
		Probed: true, Match: match.Result{Service: "ssh"},
	}
	for _, event := range []scan.Event{{Host: host, Port: port}, {Host: host}} {
		if err := writer.Write(event); err != nil {
			log.Fatal(err)
		}
	}
	if err := writer.Close(nil); err != nil {
		log.Fatal(err)
	}
	// Output:
	// {"host":"db","port":22,"proto":"tcp","state":"open","reason":"syn-ack","service":"ssh"}
}
