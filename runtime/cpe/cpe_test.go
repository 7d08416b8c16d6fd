package cpe_test

import (
	"fmt"
	"regexp"
	"testing"

	"github.com/svprobe/svprobe/runtime/cpe"
)

func ExampleFormatted() {
	fmt.Println(cpe.Formatted("cpe:/a:f5:nginx:1.22.1"))
	// Output: cpe:2.3:a:f5:nginx:1.22.1:*:*:*:*:*:*:*
}

func TestFormatted(t *testing.T) {
	for uri, want := range map[string]string{
		"cpe:/o:linux:linux_kernel":        "cpe:2.3:o:linux:linux_kernel:*:*:*:*:*:*:*:*",
		"cpe:/o:maker:os::sp2:-:de":        "cpe:2.3:o:maker:os:*:sp2:-:de:*:*:*:*",
		"cpe:/a:Maker:c%2B%2B:1%3a2%20b*":  `cpe:2.3:a:maker:c\+\+:1\:2_b\*:*:*:*:*:*:*:*`,
		"cpe:/a:m:p:1::~~pro~node.js~x64~": "cpe:2.3:a:m:p:1:*:*:*:pro:node.js:x64:*",
		"cpe:/a:m:p:100%":                  `cpe:2.3:a:m:p:100\%:*:*:*:*:*:*:*`,
		"cpe:/x:m":                         "",
		"a:m":                              "",
	} {
		if got := cpe.Formatted(uri); got != want {
			t.Errorf("%s gives %s, want %s", uri, got, want)
		}
	}
}

func FuzzFormatted(f *testing.F) {
	wellFormed := regexp.MustCompile(`^(cpe:2\.3:[aho](:(\*|([\w.-]|\\[[:punct:]])+)){10})?$`)
	f.Add("cpe:/a:m:p:1:2:~a~b~c~d~e:f:g%0a\\")
	f.Fuzz(func(t *testing.T, uri string) {
		if name := cpe.Formatted(uri); !wellFormed.MatchString(name) {
			t.Errorf("%q gives %q", uri, name)
		}
	})
}
