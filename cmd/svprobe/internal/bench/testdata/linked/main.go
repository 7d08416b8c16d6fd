// Command linked does what floor does, but links the libraries that svprobe
// needs, so the difference is the price of their initializers.
package main

import (
	"crypto/x509"
	"encoding/json"
	"net"
	"os"

	"github.com/dlclark/regexp2/v2/syntax"
	"github.com/spf13/pflag"
)

func main() {
	conn, err := net.Dial("tcp", os.Args[1])
	if err != nil {
		panic(err)
	}
	if len(os.Args) > 2 { // never, but the linker cannot know
		pflag.Parse()
		tree, _ := syntax.Parse(pflag.Arg(1), syntax.ParseOptions{})
		x509.ParseCertificate([]byte(pflag.Arg(2)))
		json.NewEncoder(conn).Encode(tree)
	}
	banner := make([]byte, 256)
	n, _ := conn.Read(banner)
	os.Stdout.Write(banner[:n])
}
