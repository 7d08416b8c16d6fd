package emit_test

import (
	"fmt"
	"log"
	"os"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/gen/emit"
)

// Generate a table into your own module. This line does the same:
//
//	//go:generate go tool probegen --package sigs --out sigs my.probes
func ExampleWrite() {
	probes, _, err := compile.Probes(compile.File{Name: "my.probes", Data: []byte(`
Probe TCP NULL q||
match zork m|^ZORK ([\d.]+)| p/Zork/ v/$1/
`)})
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "sigs")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if err := emit.Write(dir, "sigs", probes, nil); err != nil {
		log.Fatal(err)
	}
	written, err := os.ReadDir(dir)
	fmt.Println(written, err)
	// Output: [- probes_gen.go] <nil>
}
