package prober_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"github.com/svprobe/svprobe/generated"
	"github.com/svprobe/svprobe/runtime/prober"
)

func ExampleProber_Probe() {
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

	p, err := prober.New(generated.Probes(), prober.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result := p.Probe(context.Background(), prober.Endpoint{Addr: address.Addr(), Port: address.Port()})
	fmt.Println(result.State, result.Match.Service, result.Match.Product, result.Match.Version)
	// Output: open ssh OpenSSH 9.6
}

// pipeDialer reaches a server in memory. A real one might go through a VPN or SSH.
type pipeDialer struct{}

func (pipeDialer) DialContext(context.Context, string, string) (net.Conn, error) {
	client, server := net.Pipe()
	go func() {
		defer server.Close()
		fmt.Fprint(server, "SSH-2.0-OpenSSH_9.6\r\n")
	}()
	return client, nil
}

func ExampleDialer() {
	p, err := prober.New(generated.Probes(), prober.Options{Dialer: pipeDialer{}})
	if err != nil {
		log.Fatal(err)
	}
	// With no address, the dialer is given the name.
	result := p.Probe(context.Background(), prober.Endpoint{Host: "bastion.internal", Port: 22})
	fmt.Println(result.Match.Service, result.Match.Version)
	// Output: ssh 9.6
}
