package target

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
)

// xmlHost is a host element while it is read.
type xmlHost struct {
	line           int
	address, name  string
	down, scanned  bool
	found          finding
	port, protocol string // of the port element that awaits its state
}

// readXML reads a report of Nmap's, masscan's or svprobe's. One that was cut
// short by an interrupted scan gives its whole hosts, and then an error.
func readXML(input *bufio.Reader, out *sink) error {
	tags := &tagReader{byteReader{input: input, line: 1}}
	var host *xmlHost
	inReport := false
	for !out.stopped {
		tag, err := tags.next()
		switch {
		case err == io.EOF && !inReport:
			return nil
		case err == io.EOF, err == io.ErrUnexpectedEOF:
			return errors.New("the XML report is cut short")
		case err != nil:
			out.fail(tags.line, err)
			return nil
		case tag.name == "/host" && host != nil:
			host.report(out)
			host = nil
		case tag.name == "/nmaprun":
			inReport = false
		case !inReport:
			if err := checkRoot(tag.name); err != nil {
				return err
			}
			inReport = !strings.HasSuffix(tag.attributes, "/")
		case tag.name == "host":
			host = &xmlHost{line: tags.line}
		case host != nil:
			if err := host.read(tag); err != nil {
				out.fail(tags.line, err)
			}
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

func (h *xmlHost) read(element tag) error {
	switch element.name {
	case "status":
		h.down = element.get("state") == "down"
	case "address":
		if element.get("addrtype") != "mac" {
			h.address = cmp.Or(h.address, element.get("addr"))
		}
	case "hostname":
		if element.get("type") == "user" {
			h.name = element.get("name")
		}
	case "ports":
		h.scanned = true
	case "port":
		h.port, h.protocol = element.get("portid"), element.get("protocol")
	case "state":
		if len(h.found.ports) >= 2<<16 {
			return errors.New("the host has more ports than there are")
		}
		return h.found.addReported(h.port, h.protocol, element.get("state"))
	}
	return nil
}

// report gives a host from a ping scan, which has no ports, to be scanned whole.
func (h *xmlHost) report(out *sink) {
	if h.down {
		h.found.ports = nil
	}
	var err error
	h.found.ruledOut = h.down || h.scanned && !h.found.pinged
	h.found.hosts, err = knownHost(h.address, h.name)
	out.reported(h.line, err, h.found)
}
