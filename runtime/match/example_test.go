package match_test

import (
	"fmt"
	"log"

	"github.com/svprobe/svprobe/generated"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/table"
)

// Name bytes that you already have, with no network.
func ExampleMatcher_Match() {
	probes := generated.Probes()
	matcher, err := match.New(probes)
	if err != nil {
		log.Fatal(err)
	}

	greeting := matcher.Match(probes.Null(), []byte("SSH-2.0-OpenSSH_9.6\r\n"))
	fmt.Println(greeting.Service, greeting.Product, greeting.Version)

	page := matcher.Match(probes.Find(table.TCP, "GetRequest"), []byte("HTTP/1.1 200 OK\r\nServer: nginx/1.26.2\r\n\r\n"))
	fmt.Println(page.Service, page.Product, page.Version)
	// Output:
	// ssh OpenSSH 9.6
	// http nginx 1.26.2
}
