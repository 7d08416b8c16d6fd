// Package http1 reads HTTP/1 replies as servers really send them.
//
// It never rejects a reply that has a status line, and what it returns does not
// depend on how the bytes were split. It reads at most MaxBytes, and decodes at
// most as many.
package http1

import (
	"bufio"
	"bytes"
	"io"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/internal/deflate"
)

// MaxBytes bounds a reply as it is sent, and its body once decoded.
const MaxBytes = 256 << 10

const magic = "HTTP/"

// Reply is as much of a reply as arrived.
type Reply struct {
	Status int
	Head   []byte // the status line and the headers, with the blank line if it came
	Body   []byte // without chunking or compression
	Whole  bool   // the reply's own framing shows that nothing is missing
}

// Parse reads a reply that is already at hand. It returns nil if data is not HTTP.
func Parse(data []byte) *Reply {
	if !bytes.HasPrefix(data, []byte(magic)) {
		return nil
	}
	return Read(bytes.NewReader(data))
}

// Read reads the reply to a GET. An error of src ends the reply there. It
// returns nil if src does not hold HTTP.
func Read(src io.Reader) *Reply {
	in := bufio.NewReader(io.LimitReader(src, MaxBytes))
	r, ended := readHead(in)
	for ended && r.Status/100 == 1 && r.Status != 101 {
		next, nextEnded := readHead(in)
		if next == nil {
			return r
		}
		r, ended = next, nextEnded
	}
	if ended {
		r.readBody(in)
	}
	return r
}

func readHead(in *bufio.Reader) (r *Reply, ended bool) {
	if start, _ := in.Peek(len(magic)); string(start) != magic {
		return nil, false
	}
	line, err := in.ReadBytes('\n')
	_, rest, _ := bytes.Cut(line, []byte(" "))
	rest = bytes.TrimLeft(rest, " ")
	status, _ := strconv.Atoi(string(rest[:min(len(rest), 3)]))
	if status < 100 {
		return nil, false
	}
	r = &Reply{Status: status, Head: line}
	for err == nil && !isBlank(line) {
		line, err = in.ReadBytes('\n')
		r.Head = append(r.Head, line...)
	}
	return r, err == nil
}

func isBlank(line []byte) bool { return string(line) == "\r\n" || string(line) == "\n" }

func (r *Reply) readBody(in *bufio.Reader) {
	var body bytes.Buffer
	length, err := strconv.ParseUint(r.Header("Content-Length"), 10, 63)
	switch {
	case r.Status == 101 || r.Status == 204 || r.Status == 304 || isStream(r.Header("Content-Type")):
		r.Whole = true
	case strings.Contains(strings.ToLower(r.Header("Transfer-Encoding")), "chunked"):
		r.Whole = readChunks(&body, in)
	case err == nil:
		_, err = io.CopyN(&body, in, int64(length))
		r.Whole = err == nil
	default:
		body.ReadFrom(in)
	}
	r.Body = decompress(body.Bytes(), strings.ToLower(r.Header("Content-Encoding")))
}

// isStream reports whether a body of this type may never end. None names a product.
func isStream(contentType string) bool {
	kind, _, _ := strings.Cut(strings.ToLower(contentType), ";")
	family, _, _ := strings.Cut(kind, "/")
	return family == "audio" || family == "video" || kind == "multipart/x-mixed-replace" || kind == "text/event-stream"
}

// readChunks reports whether it came to the last chunk.
func readChunks(body *bytes.Buffer, in *bufio.Reader) bool {
	for {
		line, err := in.ReadString('\n')
		digits, _, _ := strings.Cut(line, ";")
		if digits = strings.TrimSpace(digits); digits == "" && err == nil {
			continue
		}
		size, bad := strconv.ParseUint(digits, 16, 63)
		switch {
		case bad != nil && body.Len() == 0:
			// Some servers announce chunks and send none.
			body.WriteString(line)
			body.ReadFrom(in)
			return false
		case bad != nil || err != nil:
			return false
		case size == 0:
			return true
		}
		if _, err := io.CopyN(body, in, int64(size)); err != nil {
			return false
		}
	}
}

// decompress returns as much as can be decoded, or failing that the body itself.
func decompress(body []byte, encoding string) []byte {
	if encoding != "gzip" && encoding != "x-gzip" && encoding != "deflate" {
		return body
	}
	plain, err := io.ReadAll(io.LimitReader(deflate.NewReader(body, deflate.Detect), MaxBytes))
	if len(plain) == 0 && err != nil {
		return body
	}
	return plain
}

// Header returns the value of the first header with that name, in any case.
func (r *Reply) Header(name string) string {
	for line := range bytes.Lines(r.Head) {
		if len(line) > len(name) && line[len(name)] == ':' && strings.EqualFold(string(line[:len(name)]), name) {
			return string(bytes.TrimSpace(line[len(name)+1:]))
		}
	}
	return ""
}

// Text returns the head and the decoded body, for signatures to match.
func (r *Reply) Text() []byte { return append(r.Head[:len(r.Head):len(r.Head)], r.Body...) }

// Redirect returns where the reply sends a browser: by its Location header, or
// at once by a refresh in its HTML. It returns "" if nowhere.
func (r *Reply) Redirect() string {
	switch r.Status {
	case 301, 302, 303, 307, 308:
		return r.Header("Location")
	case 200:
		return refresh(r.Body)
	}
	return ""
}
