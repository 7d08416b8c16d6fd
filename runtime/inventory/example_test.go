package inventory_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/svprobe/svprobe/runtime/inventory"
)

func Example() {
	saved := inventory.New()
	for name, shard := range map[string]string{
		"part1.jsonl": `{"ip":"10.0.0.10","port":22,"proto":"tcp","state":"open","service":"ssh"}`,
		"part2.csv":   "ip,port,proto,state,service\n10.0.0.9,25,tcp,open,smtp\n",
	} {
		problems, err := saved.Read(name, strings.NewReader(shard))
		if err != nil {
			log.Fatal(err)
		}
		for _, problem := range problems {
			log.Print(problem)
		}
	}
	for host := range saved.Hosts() {
		for _, port := range host.Ports {
			fmt.Println(host.Target.Addr, port.Endpoint.Port, port.Match.Service)
		}
	}
	// Output:
	// 10.0.0.9 25 smtp
	// 10.0.0.10 22 ssh
}
