package proxy_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/svprobe/svprobe/generated"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/proxy"
	"github.com/svprobe/svprobe/runtime/table"
)

func ExampleNew() {
	dialer, err := proxy.New("socks5://127.0.0.1:1080")
	if err != nil {
		log.Fatal(err)
	}
	p, err := prober.New(generated.Probes(), prober.Options{Dialer: dialer})
	if err != nil {
		log.Fatal(err)
	}
	// What the proxy cannot carry is not sent at all.
	result := p.Probe(context.Background(), prober.Endpoint{Host: "localhost", Port: 53, Protocol: table.UDP})
	fmt.Println(errors.Is(result.Err, errors.ErrUnsupported))
	// Output: true
}
