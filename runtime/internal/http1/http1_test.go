package http1_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
	"unicode"
	"unicode/utf8"

	"github.com/svprobe/svprobe/runtime/internal/http1"
)

const (
	ok      = "HTTP/1.1 200 OK\r\n"
	chunked = ok + "Transfer-Encoding: chunked\r\n\r\n"
	gzipped = ok + "Content-Encoding: gzip\r\n\r\n"
)

func compress(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	io.WriteString(w, text)
	w.Close()
	return out.String()
}

var replies = []struct {
	name, data string
	status     int
	body       string
	whole      bool
}{
	{"length", ok + "content-length:2\r\n\r\nhi there", 200, "hi", true},
	{"short of its length", ok + "Content-Length: 9\r\n\r\nhi", 200, "hi", false},
	{"bad length", ok + "Content-Length: -1\r\n\r\nhi", 200, "hi", false},
	{"until close", "HTTP/1.0  404\n\nhi", 404, "hi", false},
	{"no end of head", ok + "Server: x", 200, "", false},
	{"no body", "HTTP/1.1 204 No Content\r\n\r\n", 204, "", true},
	{"interim", "HTTP/1.1 103 Early\r\nLink: x\r\n\r\n" + ok + "Content-Length: 2\r\n\r\nhi", 200, "hi", true},
	{"stream", ok + "Content-Type: multipart/x-mixed-replace; boundary=a\r\n\r\n--a", 200, "", true},
	{"chunks", chunked + "2;x=y\r\nhi\r\nA\r\n there you\r\n0\r\n\r\n", 200, "hi there you", true},
	{"cut chunks", chunked + "2\r\nhi\r\n7fffffffffffffff\r\n!", 200, "hi!", false},
	{"chunks that are not", chunked + "<html>\nhi", 200, "<html>\nhi", false},
	{"gzip", gzipped + compress("hi"), 200, "hi", false},
	{"gzip that is not", gzipped + "hi", 200, "hi", false},
	{"gzip in chunks", fmt.Sprintf("%sContent-Encoding: GZIP\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n", ok, len(compress("hi")), compress("hi")), 200, "hi", true},
}

func TestFraming(t *testing.T) {
	for _, c := range replies {
		if r := http1.Parse([]byte(c.data)); r == nil || r.Status != c.status || string(r.Body) != c.body || r.Whole != c.whole {
			t.Errorf("%s: got %+v", c.name, r)
		}
	}
	for _, data := range []string{"", "HTTP/", "HTTP/1.1 OK\r\n\r\n", "RTSP/1.0 200 OK\r\n\r\n"} {
		if r := http1.Parse([]byte(data)); r != nil {
			t.Errorf("%q is taken for HTTP", data)
		}
	}
}

// endless repeats its text, and counts what is read.
type endless struct {
	text string
	read int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.read%len(e.text):])
	e.read += n
	return n, nil
}

func TestEndlessRepliesAreBounded(t *testing.T) {
	for _, c := range [][2]string{{ok, "A: b\r\n"}, {ok, "a"}, {ok + "\r\n", "a"}, {chunked, "1\r\na\r\n"}, {chunked, "\r\n"}, {"", "HTTP/1.1 100 Continue\r\n\r\n"}} {
		rest := &endless{text: c[1]}
		if http1.Read(io.MultiReader(strings.NewReader(c[0]), rest)); rest.read > http1.MaxBytes {
			t.Errorf("%q: read %d bytes", c, rest.read)
		}
	}
	if r := http1.Parse([]byte(gzipped + compress(strings.Repeat("a", 16<<20)))); len(r.Body) != http1.MaxBytes {
		t.Errorf("a bomb gave %d bytes", len(r.Body))
	}
}

var titles = map[string]string{
	"\r\n<TITLE lang=en>\n A\t b </TITLE>":                                   "A b",
	"\r\n<title>a &amp; b&#39;s &#x263a; &nope; &#27;[0m &</title>":          "a & b's ☺ &nope; [0m &",
	"\r\n<!-- <title>a</title> --><script>'<title>b'</script><title>c</tit":  "c",
	"\r\n<body><svg><title>icon</title></svg>":                               "",
	"\r\n<title>caf\xe9 \x93a\x94</title>":                                   "café “a”",
	"Content-Type: text/html; charset=Windows-1251\r\n\r\n<title>\xc4\xe0</": "Да",
	"\r\n<meta charset='windows-1251'><title>\xc4\xe0</title>":               "Да",
	"\r\n<meta charset=gbk><title>a\xb5\xc7</title>":                         "a\ufffd",
	"\r\n<title>a\x1b\u202e\u0085b</title>":                                  "a b",
	"\r\n<title>" + strings.Repeat("é", 900):                                 strings.Repeat("é", 200),
}

func TestTitle(t *testing.T) {
	for rest, want := range titles {
		if got := http1.Parse([]byte(ok + rest)).Title(); got != want {
			t.Errorf("%.60q: got %q, want %q", rest, got, want)
		}
	}
}

var redirects = map[string]string{
	"HTTP/1.1 302 Found\r\nlocation: /a \r\n\r\n":                                 "/a",
	"HTTP/1.1 201 Created\r\nLocation: /a\r\n\r\n":                                "",
	ok + "\r\n<META HTTP-EQUIV=Refresh CONTENT=\"0; URL='a?b&amp;c'\">":           "a?b&c",
	ok + "\r\n<meta http-equiv='refresh' content='600;url=/logout'>":              "",
	ok + "\r\n<noscript><meta http-equiv=refresh content='0;url=/no'></noscript>": "",
}

func TestRedirect(t *testing.T) {
	for data, want := range redirects {
		if got := http1.Parse([]byte(data)).Redirect(); got != want {
			t.Errorf("%q: got %q, want %q", data, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range replies {
		f.Add([]byte(c.data))
	}
	for rest := range titles {
		f.Add([]byte(ok + rest))
	}
	for data := range redirects {
		f.Add([]byte(data))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r := http1.Parse(data)
		if split := http1.Read(iotest.OneByteReader(bytes.NewReader(data))); !reflect.DeepEqual(r, split) {
			t.Fatalf("at once %+v, and in pieces %+v", r, split)
		}
		if r == nil {
			return
		}
		if len(r.Head) > http1.MaxBytes || len(r.Body) > http1.MaxBytes {
			t.Fatalf("a head of %d bytes and a body of %d", len(r.Head), len(r.Body))
		}
		for _, text := range []string{r.Title(), http1.Printable(r.Redirect())} {
			if !utf8.ValidString(text) || utf8.RuneCountInString(text) > 200 || strings.ContainsFunc(text, unicode.IsControl) {
				t.Fatalf("%q is not fit for a report", text)
			}
		}
	})
}
