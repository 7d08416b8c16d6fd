package changes_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/svprobe/svprobe/runtime/changes"
	"github.com/svprobe/svprobe/runtime/inventory"
	"github.com/svprobe/svprobe/runtime/report"
)

func ExampleSince() {
	load := func(name, rows string) *inventory.Inventory {
		saved := inventory.New()
		if _, err := saved.Read(name, strings.NewReader("ip,port,state,service,product,version\n"+rows)); err != nil {
			log.Fatal(err)
		}
		return saved
	}
	may := load("may.csv", "10.0.0.5,22,open,ssh,OpenSSH,9.2p1\n10.0.0.5,80,open,http,nginx,\n10.0.0.5,21,closed,,,\n10.0.0.6,25,open,smtp,,")
	june := load("june.csv", "10.0.0.5,22,open,ssh,OpenSSH,9.8p1\n10.0.0.5,80,closed,,,\n10.0.0.5,21,open,ftp,vsftpd,3.0.3")

	// The same Run serves for the events of a scan, without Saved.
	run := report.Run{Saved: true, Baseline: changes.Since(may)}
	writer, err := report.NewWriter(run, report.Output{Format: report.Screen, To: os.Stdout})
	if err != nil {
		log.Fatal(err)
	}
	for host := range june.Hosts() {
		_ = writer.WriteHost(host) // Close returns any failure again
	}
	if err := writer.Close(nil); err != nil {
		log.Fatal(err)
	}
	fmt.Println(writer.Changed())
	// Output:
	// 10.0.0.5
	//   + 21/tcp    opened   ftp vsftpd 3.0.3
	//   ~ 22/tcp    changed  OpenSSH version 9.2p1 -> 9.8p1
	//   - 80/tcp    closed   was http nginx
	// 10.0.0.6
	//   ? 25/tcp    not seen was smtp
	//
	// Since may.csv: 1 port opened, 1 port closed, 1 port changed; 1 not seen.
	// true
}
