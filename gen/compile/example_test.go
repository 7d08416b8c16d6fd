package compile_test

import (
	"fmt"
	"log"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/generated"
	"github.com/svprobe/svprobe/runtime/match"
)

// Load a probe file at run time. ReadFile gets one from disk.
func ExampleProbes() {
	probes, _, err := compile.Probes(compile.File{Name: "my.probes", Data: []byte(`
Probe TCP NULL q||
match zork m|^ZORK ([\d.]+)| p/Zork/ v/$1/
`)})
	if err != nil {
		log.Fatal(err)
	}
	matcher, err := match.New(probes)
	if err != nil {
		log.Fatal(err)
	}
	result := matcher.Match(probes.Null(), []byte("ZORK 1.2 ready\r\n"))
	fmt.Println(result.Product, result.Version, result.File, result.Line)
	// Output: Zork 1.2 my.probes 3
}

// Add a signature to the built-in ones, which are not compiled again.
func ExampleOverlay() {
	probes, _, err := compile.Overlay(generated.Probes(), compile.File{Name: "extra.probes", Data: []byte(`
Probe TCP NULL q||
match ssh m|^SSH-2\.0-Gatehouse\r\n| p/Gatehouse/
`)})
	if err != nil {
		log.Fatal(err)
	}
	matcher, err := match.New(probes)
	if err != nil {
		log.Fatal(err)
	}
	for _, banner := range []string{"SSH-2.0-Gatehouse\r\n", "SSH-2.0-OpenSSH_9.2\r\n"} {
		result := matcher.Match(probes.Null(), []byte(banner))
		fmt.Println(result.Product, result.File)
	}
	// Output:
	// Gatehouse extra.probes
	// OpenSSH nmap-service-probes
}
