package web_test

import (
	"net/netip"
	"regexp"
	"testing"

	"github.com/svprobe/svprobe/runtime/internal/web"
)

// follow returns the request that a redirect from the front page leads to, or "".
func follow(location string) (second string) {
	sent := 0
	site := web.Site{Name: "box.test", Addr: netip.MustParseAddr("2001:db8::1"), Port: 8080, Send: func(_ string, _ bool, request string) []byte {
		if sent++; sent == 2 {
			second = request
		}
		return []byte("HTTP/1.1 302 Found\r\nLocation: " + location + "\r\n\r\n")
	}}
	site.Follow(site.Front("", nil))
	return second
}

var (
	wellFormed = regexp.MustCompile(`^GET (/[!-~]*) HTTP/1\.1\r\nHost: (?i:box\.test\.?|\[[0-9a-f:.]+\]):0*8080\r\n(?:[\w-]+: [ -~]+\r\n){3}\r\n$`)

	locations = map[string]string{
		"/login?next=%2F#top":             "/login?next=%2F",
		"a b/../ü":                        "/%C3%BC",
		"http://BOX.test:8080/a":          "/a",
		"//user:secret@box.test:8080/a":   "/a",
		"http://[2001:db8:0::1]:8080?a":   "/?a",
		"/":                               "",
		"http://box.test/a":               "",
		"https://box.test:8080/a":         "",
		"http://other.test:8080/a":        "",
		"http://box.test@other.test:8080": "",
		"http://[2001:db8::2]:8080/a":     "",
		"http://box.test:73616/a":         "",
		"javascript:go()":                 "",
		"/a?\rX: y":                       "",
	}
)

func TestOnlyRedirectsToTheSamePortAreFollowed(t *testing.T) {
	for location, want := range locations {
		request := follow(location)
		if parts := wellFormed.FindStringSubmatch(request); want == "" && request != "" || want != "" && (parts == nil || parts[1] != want) {
			t.Errorf("%q led to %q, want %q", location, request, want)
		}
	}
}

func FuzzRedirect(f *testing.F) {
	for location := range locations {
		f.Add(location)
	}
	f.Fuzz(func(t *testing.T, location string) {
		if request := follow(location); request != "" && !wellFormed.MatchString(request) {
			t.Fatalf("sent %q", request)
		}
	})
}
