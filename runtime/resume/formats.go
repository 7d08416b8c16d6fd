package resume

import (
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/table"
)

// Only svprobe's own reports are read here, so their layout is known line by
// line. A server cannot forge one: reports escape its line ends, tabs and markup.

func (b *block) addPort(number, protocol, state string) {
	n, _ := strconv.ParseUint(number, 10, 16)
	port := scan.Port{Number: uint16(n), Protocol: table.TCP}
	if protocol == table.UDP.String() {
		port.Protocol = table.UDP
	}
	b.listed = append(b.listed, port)
	if state == "open" {
		b.open = append(b.open, port)
	}
	b.addPorts("1", state)
}

func (b *block) addPorts(count, state string) {
	n, _ := strconv.Atoi(count)
	b.scanned += n
	switch state {
	case "open", "closed":
		b.answered = true
	case "unknown":
		b.unfinished = true
	}
}

func (r *blockReport) readGrepable(line string, at span) {
	b := r.last()
	who, fields, _ := strings.Cut(strings.TrimPrefix(line, "Host: "), "\t")
	for field := range strings.SplitSeq(fields, "\t") {
		switch key, value, _ := strings.Cut(field, ": "); key {
		case "Status":
			b = r.begin(report.Grepable, at)
			b.address, b.name, _ = strings.Cut(strings.TrimSuffix(who, ")"), " (")
			if b.timedOut = value == "Timeout"; r.pingOnly || value == "Down" {
				b.answered = value == "Up"
				r.finish(at)
			}
		case "Stopped":
			b.unfinished = true
		case "Ports":
			const slashes = 7 // in each port
			for parts := strings.Split(", "+value, "/"); len(parts) > slashes; parts = parts[slashes:] {
				b.addPort(strings.TrimPrefix(parts[0], ", "), parts[2], parts[1])
			}
			r.finish(at)
		case "Ignored State":
			state, count, _ := strings.Cut(strings.TrimSuffix(value, ")"), " (")
			b.addPorts(count, state)
		}
	}
}

func (r *blockReport) readNormal(line string, at span) {
	b := r.last()
	if title, isHost := strings.CutPrefix(line, "svprobe scan report for "); isHost {
		b = r.begin(report.Normal, at)
		title, _, _ = strings.Cut(title, " [")
		b.address = title
		if name, address, named := strings.Cut(strings.TrimSuffix(title, ")"), " ("); named {
			b.address, b.name = address, name
		}
		return
	}
	if line == "Host script results:" {
		b.whole, r.end = false, b.start
	}
	words := strings.Fields(line)
	switch {
	case b.whole:
	case len(words) == 0:
		r.finish(at)
	case strings.HasPrefix(line, "Host is up"):
		b.answered = true
	case strings.HasPrefix(line, "The host timeout ran out"):
		b.timedOut = true
	case strings.HasPrefix(line, "The scan was stopped"):
		b.unfinished = true
	case strings.HasPrefix(line, "Not shown: "):
		for group := range strings.SplitSeq(strings.TrimPrefix(line, "Not shown: "), ", ") {
			if words := strings.Fields(group); len(words) > 1 {
				b.addPorts(words[0], words[1])
			}
		}
	case len(words) > 1 && '0' <= line[0] && line[0] <= '9':
		if number, protocol, isPort := strings.Cut(words[0], "/"); isPort {
			b.addPort(number, protocol, words[1])
		}
	}
}

func (r *blockReport) readXML(line string, at span) {
	b := r.last()
	for tag := range strings.SplitSeq(line, "<") {
		name, _, _ := strings.Cut(strings.TrimSuffix(tag, ">"), " ")
		switch name {
		case "debugging":
			r.end = at.end
		case "host":
			b = r.begin(report.XML, at)
			b.timedOut = attribute(tag, "timedout") != ""
		case "status":
			b.answered = attribute(tag, "state") == "up" && attribute(tag, "reason") != "user-set"
		case "address":
			b.address = attribute(tag, "addr")
		case "hostname":
			if attribute(tag, "type") == "user" {
				b.name = attribute(tag, "name")
			}
		case "extraports":
			b.addPorts(attribute(tag, "count"), attribute(tag, "state"))
		case "port":
			_, state, _ := strings.Cut(line[strings.Index(line, tag):], "<state")
			b.addPort(attribute(tag, "portid"), attribute(tag, "protocol"), attribute(state, "state"))
		case "?svprobe":
			b.unfinished = b.unfinished || attribute(tag, "stopped") != ""
		case "/host":
			r.finish(at)
		case "finished":
			r.complete = attribute(tag, "exit") == "success"
		}
	}
}

func attribute(tag, name string) string {
	_, value, _ := strings.Cut(tag, " "+name+`="`)
	value, _, _ = strings.Cut(value, `"`)
	return unescapeXML(value)
}

func unescapeXML(text string) string {
	if !strings.Contains(text, "&") {
		return text
	}
	return strings.NewReplacer("&lt;", "<", "&gt;", ">", "&amp;", "&", "&quot;", `"`, "&apos;", "'", "&#45;", "-").Replace(text)
}
