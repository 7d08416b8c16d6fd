package target_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/target"
)

func Example() {
	ctx := context.Background()
	expander, err := target.NewExpander(ctx, target.Options{Ports: []scan.Port{{Number: 22}, {Number: 80}}})
	if err != nil {
		log.Fatal(err)
	}
	list := strings.NewReader("192.0.2.0/31\n192.0.2.300\n192.0.2.9:53/udp\n")
	for next, err := range expander.Targets(ctx, target.Read("hosts", list)) {
		if err != nil {
			fmt.Println(err)
			continue
		}
		fmt.Println(next.Addr, next.Ports)
	}
	// Unordered output:
	// 192.0.2.0 [{22 tcp} {80 tcp}]
	// 192.0.2.1 [{22 tcp} {80 tcp}]
	// hosts:2: bad target "192.0.2.300": octet "300" is not a number from 0 to 255
	// 192.0.2.9 [{53 udp}]
}
