package saved_test

import (
	"testing"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/match"
)

func TestWhichSignaturesAResponseGets(t *testing.T) {
	probes, _, err := compile.Probes(compile.File{Name: "f", Data: []byte(`Probe TCP NULL q||
match x m|^HELLO| p/greeter/
Probe TCP Ping q|a|
match x m|^PONG| p/first/
Probe UDP Ping q|b|
match x m|^PONG| p/datagram/
Probe TCP Ping q|c|
match x m|^P.NG| p/second/
`)})
	if err != nil {
		t.Fatal(err)
	}
	matcher, err := match.New(probes)
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		`{"responses":[{"probe":"Ping","ordinal":2,"data":"PONG"}]}`: "second",
		`{"responses":[{"probe":"Ping","ordinal":9,"data":"PONG"}]}`: "second",
		`{"responses":[{"probe":"Ping","ordinal":1,"data":"PANG"}]}`: "",
		`{"responses":[{"probe":"Ping","data":"PONG"}]}`:             "first",
		`{"responses":[{"probe":"Ping","data":"PANG"}]}`:             "second",
		`SF-Port1-TCP:V=1%r(Ping,4,"PANG");`:                         "second",
		`SF-Port1-TCP:V=1%r(Other,5,"HELLO");`:                       "greeter",
		`{"probe":"Other","data":"HELLO"}`:                           "greeter",
		`{"proto":"udp","probe":"Other","ordinal":2,"data":"HELLO"}`: "",
	} {
		if got := records(t, text)[0].Identify(matcher).Product; got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}
