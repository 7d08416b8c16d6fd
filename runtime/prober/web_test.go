package prober_test

import (
	"crypto/tls"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/saved"
)

const webProbes = `Probe TCP GetRequest q|GET / HTTP/1.0\r\n\r\n|
#@web
#@layer server
match http m|^HTTP/1.*\nServer: (\w+)/(\d+)\r|s p/$1/ v/$2/
#@layer application
match http m|^HTTP/1.*<title>Lantern (\d+)<|s p/Lantern/ v/$1/
match http m|^HTTP/1.*<title>Lantern<|s p/Lantern/
#@layer none
softmatch http m|^HTTP/1|
#@also m|\nX-Powered-By: (\w+)| p/$1/
#@ask |Lantern| GET about m|release (\d+)| v/$1/
#@ask |Lantern| GET about m|^(\w+) (\d+) on Lantern| p/$1/ v/$2/
`

func page(status, headers, body string) string {
	return fmt.Sprintf("HTTP/1.1 %s\r\nServer: Troll/1\r\n%sContent-Length: %d\r\n\r\n%s", status, headers, len(body), body)
}

func movedTo(location string) string { return page("302 Found", "Location: "+location+"\r\n", "") }

// webSite serves the replies that route gives, in pieces of that many bytes.
type webSite struct {
	route func(path, host string) string
	piece int
	asked []string
}

func (w *webSite) step(s *sim.Session) bool {
	request := make([]byte, 4096)
	n, _ := s.Read(request)
	words := append(strings.Fields(string(request[:n])), "", "", "", "", "")
	if words[0] != "GET" {
		return false
	}
	w.asked = append(w.asked, words[4]+words[1])
	for piece := range slices.Chunk([]byte(w.route(words[1], words[4])), w.piece) {
		if !sim.Do(sim.Send(string(piece)), sim.Sleep(10))(s) {
			break
		}
	}
	return false
}

func (o outcome) software() (list string) {
	for _, s := range o.Software {
		list += strings.TrimSpace(s.Product+" "+s.Version) + ";"
	}
	return list
}

func proxied(path, _ string) string {
	switch path {
	case "/":
		return movedTo("/attic/")
	case "/attic/":
		return page("200 OK", "X-Powered-By: Magic\r\n", "<title>Lantern</title>")
	case "/attic/about":
		return page("200 OK", "", "release 3")
	}
	return page("404 Not Found", "", "")
}

func checkReplay(t *testing.T, o outcome) {
	t.Helper()
	m, err := match.New(mustCompile(t, webProbes))
	if err != nil {
		t.Fatal(err)
	}
	record := saved.Record{Scanned: true}
	for _, r := range o.Responses {
		record.Responses = append(record.Responses, saved.Response{Probe: r.Probe, Tunnel: r.Tunnel, Data: r.Data})
	}
	a := record.Identify(m)
	software, _ := record.Software(m, &a)
	same := slices.EqualFunc(software, o.Software, func(a match.Result, b prober.Software) bool { return a.Product == b.Product && a.Version == b.Version })
	if !same || a.Location != o.Match.Location || a.Version != o.Match.Version || a.Tunnel != o.Tunnel {
		t.Errorf("the replay gives %+v and %+v", a, software)
	}
}

func TestWebAnswersDoNotDependOnPackets(t *testing.T) {
	for _, c := range []struct {
		name, host string
		route      func(path, host string) string
		want       string
		asked      string // when each reply comes at once
	}{
		{"plain", "", func(_, _ string) string { return page("200 OK", "", "hi") }, "Troll 1;", "/"},
		{"version on the page", "", func(_, _ string) string { return page("200 OK", "", "<title>Lantern 2</title>") }, "Lantern 2;Troll 1;", "/"},
		{"behind a proxy", "", proxied, "Lantern 3;Troll 1;Magic;", "/ 192.0.2.1:7000/attic/ 192.0.2.1:7000/attic/about"},
		{"named by the follow-up", "", func(path, _ string) string {
			return page("200 OK", "", map[string]string{"/": "<title>Lantern</title>", "/about": "Sword 4 on Lantern"}[path])
		}, "Sword 4;Troll 1;Lantern;", "/ 192.0.2.1:7000/about"},
		{"virtual host", "box.test", func(_, host string) string {
			return page("200 OK", "", map[string]string{"box.test:7000": "<title>Lantern 2</title>", "": "<title>Lantern 9</title>"}[host])
		}, "Lantern 2;Troll 1;", "/ box.test:7000/"},
		{"needs any Host", "", func(_, host string) string {
			if host == "" {
				return page("400 Bad Request", "", "")
			}
			return page("200 OK", "", "<title>Lantern 2</title>")
		}, "Lantern 2;Troll 1;", "/ 192.0.2.1:7000/"},
		{"endless redirects", "", func(path, _ string) string { return movedTo(path + "a") }, "Troll 1;",
			"/ 192.0.2.1:7000/a 192.0.2.1:7000/aa 192.0.2.1:7000/aaa 192.0.2.1:7000/aaaa"},
	} {
		for _, piece := range []int{1, 7, 40, 4096} {
			t.Run(fmt.Sprint(c.name, "/", piece), func(t *testing.T) {
				site := &webSite{route: c.route, piece: piece}
				o := trial{probes: webProbes, server: plays(site.step), endpoint: prober.Endpoint{Host: c.host}, options: prober.Options{KeepResponses: true}}.run(t)
				if o.software() != c.want || !strings.HasPrefix(c.want, o.Match.Product+" "+o.Match.Version+";") || o.HTTP != nil || o.Tunnel {
					t.Errorf("got %q and %q, want %q%s", o.answer(), o.software(), c.want, o.log)
				}
				if want := strings.Fields(c.asked); piece == 4096 && !slices.Equal(site.asked, want) || len(site.asked) > len(want)+1 {
					t.Errorf("asked for %q, want %q", site.asked, want)
				}
				checkReplay(t, o)
			})
		}
	}
}

// A probe's match is all that is known of some servers, and a mere habit beside a page's.
func TestAnotherProbesNameGivesWayToThePages(t *testing.T) {
	const probes = webProbes + "Probe TCP Missing q|GET /none HTTP/1.0\\r\\n\\r\\n|\nmatch http m|no such thing| p/Grue/\n"
	for front, want := range map[string]string{"hello": "Grue;", "<title>Lantern 2</title>": "Lantern 2;"} {
		site := &webSite{piece: 4096, route: func(path, _ string) string {
			if path == "/" {
				return "HTTP/1.1 302 Found\r\nLocation: /in\r\n\r\n"
			}
			return "HTTP/1.1 200 OK\r\n\r\n" + map[string]string{"/in": front, "/none": "no such thing"}[path]
		}}
		if o := (trial{probes: probes, server: plays(site.step)}).run(t); o.software() != want {
			t.Errorf("got %q, want %q%s", o.software(), want, o.log)
		}
	}
}

func TestWithoutOptingInOnlyDetailsAskMore(t *testing.T) {
	for _, tr := range []trial{{probes: strings.Replace(webProbes, "#@web\n", "", 1)}, {probes: webProbes, options: prober.Options{Sequential: true}}} {
		for _, tr.options.Details = range []bool{false, true} {
			site := &webSite{route: proxied, piece: 4096}
			tr.server = plays(site.step)
			o := tr.run(t)
			described := o.HTTP != nil && *o.HTTP == prober.HTTP{Status: 200, Title: "Lantern", Server: "Troll/1"}
			if o.answer() != "http Troll 1" || o.software() != "Troll 1;" || described != tr.options.Details || (len(site.asked) == 2) != tr.options.Details {
				t.Errorf("%+v: got %q, %q and %+v after asking for %q", tr.options, o.answer(), o.software(), o.HTTP, site.asked)
			}
		}
	}
}

func TestAPortThatServesOnlyOverTLS(t *testing.T) {
	config := &tls.Config{Certificates: []tls.Certificate{sim.Certificate("box.test")}}
	always := func(reply string) sim.Step {
		return (&webSite{route: func(_, _ string) string { return reply }, piece: 4096}).step
	}
	inside := page("200 OK", "", "<title>Lantern 2</title>")
	for plain, want := range map[string]string{
		movedTo("https://other.test:7000/"):              "ssl/http Lantern 2",
		page("400 Bad Request", "", ""):                  "ssl/http Lantern 2",
		movedTo("https://192.0.2.1/"):                    "ssl/http Lantern 2",
		page("403 Forbidden", "", "Use HTTPS."):          "ssl/http Lantern 2",
		page("403 Forbidden", "", "See https://a.test/"): "http Troll 1",
		movedTo("http://other.test/"):                    "http Troll 1",
		page("200 OK", "", ""):                           "http Troll 1",
	} {
		o := trial{probes: webProbes, server: plays(sim.TLS(config, always(inside), always(plain))), options: prober.Options{KeepResponses: true}}.run(t)
		if o.answer() != want || (o.TLS != nil) != o.Tunnel {
			t.Errorf("%q: got %q, want %q%s", plain, o.answer(), want, o.log)
		}
		checkReplay(t, o)
	}
	o := trial{probes: webProbes, server: plays(always(page("400 Bad Request", "", "")))}.run(t)
	if o.answer() != "http Troll 1" || o.TLS != nil || o.Err != nil {
		t.Errorf("a plain server is %q, with %+v and %v", o.answer(), o.TLS, o.Err)
	}
}

func TestSlowWebServersAreBounded(t *testing.T) {
	hops := 0
	drip := func(s *sim.Session) bool {
		hops++
		head := fmt.Sprintf("HTTP/1.1 302 Found\r\nServer: Troll/1\r\nLocation: /%d\r\n\r\n", hops)
		return sim.Answer{"*": sim.Do(sim.Send(head), sim.Forever(sim.Sleep(500), sim.Send("a")))}.Step(s)
	}
	if o := (trial{probes: webProbes, server: plays(drip)}).run(t); o.answer() != "http Troll 1" || o.took > 16*time.Second {
		t.Errorf("got %q after %v%s", o.answer(), o.took, o.log)
	}
	if o := (trial{probes: webProbes, server: plays(drip), cancelAfter: 1200 * time.Millisecond}).run(t); o.answer() != "http Troll 1" || o.took > 1300*time.Millisecond {
		t.Errorf("once cancelled, got %q after %v%s", o.answer(), o.took, o.log)
	}
}
