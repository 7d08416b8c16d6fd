package scan_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"slices"
	"time"

	"github.com/svprobe/svprobe/generated"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
)

func ExampleScanner_Run() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	defer listener.Close()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			fmt.Fprint(conn, "SSH-2.0-OpenSSH_9.6\r\n")
			conn.Close()
		}
	}()
	address := listener.Addr().(*net.TCPAddr).AddrPort()

	scanner, err := scan.New(generated.Probes(), scan.Options{
		Prober:      prober.Options{Services: generated.Services()},
		HostTimeout: time.Minute,
	})
	if err != nil {
		log.Fatal(err)
	}
	targets := []scan.Target{{Addr: address.Addr(), Ports: []scan.Port{{Number: address.Port()}}}}
	for event := range scanner.Run(context.Background(), slices.Values(targets)) {
		if port := event.Port; port != nil {
			fmt.Println(port.State, port.Match.Service, port.Match.Product)
		} else {
			fmt.Println(event.Host.Addr, "is done")
		}
	}
	// Output:
	// open ssh OpenSSH
	// 127.0.0.1 is done
}
