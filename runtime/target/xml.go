package target

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// xmlHost is a host element while it is read.
type xmlHost struct {
	line          int
	address, name string
	down, scanned bool
	spec          Spec
	port          xml.StartElement // the port element that awaits its state
}

// readXML reads a report of Nmap's, masscan's or svprobe's. One that was cut
// short by an interrupted scan gives its whole hosts, and then an error.
func readXML(input *bufio.Reader, skipped int, out *sink) error {
	limited := &tokenLimiter{Reader: input}
	decoder := xml.NewDecoder(limited)
	// The text is UTF-8 by now, whatever it declares.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	var host *xmlHost
	inReport := false
	for !out.stopped {
		limited.used = 0
		token, err := decoder.RawToken()
		line, _ := decoder.InputPos()
		line += skipped
		if syntaxErr, ok := errors.AsType[*xml.SyntaxError](err); ok {
			out.fail(line, fmt.Errorf("bad XML: %s; the rest is not read", quote(syntaxErr.Msg)))
			return nil
		}
		switch {
		case err == io.EOF && inReport:
			return errors.New("the XML report is cut short")
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		}
		switch element := token.(type) {
		case xml.Directive:
			if strings.HasPrefix(strings.ToLower(string(element)), "doctype html") {
				return checkRoot("html")
			}
		case xml.StartElement:
			switch {
			case !inReport:
				if err := checkRoot(element.Name.Local); err != nil {
					return err
				}
				inReport = true
			case element.Name.Local == "host":
				host = &xmlHost{line: line}
			case host != nil:
				if err := host.read(element); err != nil {
					out.fail(line, err)
				}
			}
		case xml.EndElement:
			if element.Name.Local == "host" && host != nil {
				specs, err := host.specs()
				out.result(host.line, err, specs...)
				host = nil
			}
			inReport = inReport && element.Name.Local != "nmaprun"
		}
	}
	return nil
}

func checkRoot(name string) error {
	switch strings.ToLower(name) {
	case "nmaprun":
		return nil
	case "html", "head", "body":
		return errors.New("this is an HTML page, not a list of targets: did a download fail?")
	}
	return fmt.Errorf("this is XML but not a scanner's report: its root is %s, not nmaprun", quote(name))
}

func (h *xmlHost) read(element xml.StartElement) error {
	switch element.Name.Local {
	case "status":
		h.down = attribute(element, "state") == "down"
	case "address":
		if attribute(element, "addrtype") != "mac" {
			h.address = cmp.Or(h.address, attribute(element, "addr"))
		}
	case "hostname":
		if attribute(element, "type") == "user" {
			h.name = attribute(element, "name")
		}
	case "ports":
		h.scanned = true
	case "port":
		h.port = element
	case "state":
		if len(h.spec.ports) >= 2<<16 {
			return errors.New("the host has more ports than there are")
		}
		return h.spec.addReported(attribute(h.port, "portid"), attribute(h.port, "protocol"), attribute(element, "state"))
	}
	return nil
}

// specs gives a host from a ping scan, which has no ports, to be scanned whole.
func (h *xmlHost) specs() (specs []Spec, err error) {
	if h.down || h.scanned && len(h.spec.ports) == 0 {
		return nil, nil
	}
	h.spec.hosts, err = knownHost(h.address, h.name)
	return []Spec{h.spec}, err
}

func attribute(element xml.StartElement, name string) string {
	for _, attr := range element.Attr {
		if attr.Name.Local == name {
			return attr.Value
		}
	}
	return ""
}

// tokenLimiter bounds what the decoder holds in memory for one token.
type tokenLimiter struct {
	*bufio.Reader
	used int
}

func (l *tokenLimiter) ReadByte() (byte, error) {
	if l.used++; l.used > maxRecordBytes {
		return 0, fmt.Errorf("an XML tag or text is longer than %d bytes; the rest is not read", maxRecordBytes)
	}
	return l.Reader.ReadByte()
}
