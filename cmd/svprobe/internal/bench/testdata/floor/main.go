// Command floor is the least that a Go scanner can do: dial, read and print.
package main

import (
	"net"
	"os"
)

func main() {
	conn, err := net.Dial("tcp", os.Args[1])
	if err != nil {
		panic(err)
	}
	banner := make([]byte, 256)
	n, _ := conn.Read(banner)
	os.Stdout.Write(banner[:n])
}
