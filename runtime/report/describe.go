package report

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/flat"
	"github.com/svprobe/svprobe/runtime/prober"
)

// Nmap's limits on the VERSION column.
const (
	maxVersionText = 159
	minVersionPart = 8
)

func (r *Run) scanner() string { return strings.TrimSpace("svprobe " + printable(r.Version)) }

// heading returns the lines that open a report in a file.
func (r *Run) heading() []string {
	lines := []string{r.scanner() + " scan initiated " + r.Start.Format(time.ANSIC) + " as: " + commandLine(r.Args)}
	if r.Probes != nil {
		line := "Signatures: " + strconv.Itoa(r.Probes.SignatureCount()) + " from "
		for i, source := range r.Probes.Sources {
			if i > 0 {
				line += ", "
			}
			line += printable(source.Name) + " (sha256 " + source.SHA256 + ")"
		}
		lines = append(lines, line)
	}
	if r.Services != nil {
		lines = append(lines, "Port table: "+printable(r.Services.Source.Name)+" (sha256 "+r.Services.Source.SHA256+")")
	}
	return lines
}

// signaturesID names the signatures in force by the start of each file's hash.
func (r *Run) signaturesID() string {
	if r.Probes == nil {
		return ""
	}
	var hashes []string
	for _, source := range r.Probes.Sources {
		hashes = append(hashes, source.SHA256)
	}
	return flat.SignaturesID(hashes)
}

func (t *totals) seconds() string { return strconv.FormatFloat(t.elapsed.Seconds(), 'f', 2, 64) }

func (t *totals) summary() string {
	summary := plural(t.Hosts, "host")
	answered := " (" + strconv.Itoa(t.Answered) + " answered"
	switch {
	case t.run.Kind == TargetList:
		summary += " (" + plural(t.listedPorts, "port") + ") listed, and sent nothing"
	case t.run.Kind == HostScan:
		summary += answered + ") tried in " + t.seconds() + " seconds"
	case t.run.Saved:
		summary += answered + ", " + plural(t.OpenPorts, "open port") + ") read from saved results"
	default:
		summary += answered + ", " + plural(t.OpenPorts, "open port") + ") scanned in " + t.seconds() + " seconds"
	}
	if t.cause != nil {
		summary += "; stopped early: " + printable(t.cause.Error())
	}
	return summary
}

// closing returns the line that ends a report in a file.
func (t *totals) closing() string {
	return "svprobe done at " + t.end.Format(time.ANSIC) + "; " + t.summary()
}

func (p *Port) number() string { return strconv.Itoa(int(p.Endpoint.Port)) }

// id returns a port as in "22/tcp".
func (p *Port) id() string { return p.number() + "/" + p.Endpoint.Protocol.String() }

// hasService reports whether there is anything to say about the service.
func (p *Port) hasService() bool {
	return p.Match.Service != "" || p.Fingerprint != "" || p.Tunnel
}

// serviceText returns the SERVICE column, where "?" marks a guess.
func (p *Port) serviceText() string {
	name := printable(p.Match.Service)
	if name == "" || name == "unknown" {
		name = "unknown"
	} else if !p.Probed && p.State == prober.Open {
		name += "?"
	}
	if p.Tunnel {
		return "ssl/" + name
	}
	return name
}

// versionText returns the VERSION column: "product version (info)", cut to fit.
func (p *Port) versionText() string {
	line := appendVersionPart("", "", p.Match.Product, "")
	line = appendVersionPart(line, "", p.Match.Version, "")
	return appendVersionPart(line, "(", p.Match.Info, ")")
}

func appendVersionPart(line, before, part, after string) string {
	if part == "" || maxVersionText-len(line) < minVersionPart {
		return line
	}
	if line != "" {
		line += " "
	}
	part = printable(part)
	if room := maxVersionText - len(line) - len(before) - len(after); len(part) > room {
		part = strings.ToValidUTF8(part[:room-len("...")], "") + "..."
	}
	return line + before + part + after
}

// names returns the service's name as a match or as a guess from the port table.
func (p *Port) names() (service, guess string) {
	if p.Probed {
		return p.Match.Service, ""
	}
	return "", p.Match.Service
}

func (p *Port) errorText() string {
	if p.Err == nil {
		return ""
	}
	return p.Err.Error()
}

func (p *Port) reasonText() string { return cmp.Or(p.Reason, reasonNotTried) }

func tunnelName(tunnel bool) string {
	if tunnel {
		return "ssl"
	}
	return ""
}

// timestamp returns "" for a time that is not known.
func timestamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}

// title returns a host's name and address, and what its inventory calls it.
func (h *Host) title() string {
	title := h.address()
	if name := h.shownName(); name != "" && name != title {
		title = name + " (" + title + ")"
	}
	if h.Target.Label != "" && h.Target.Label != h.shownName() {
		title += " [" + h.Target.Label + "]"
	}
	return printable(title)
}

// shownName is for the formats that have room for one name.
func (h *Host) shownName() string { return cmp.Or(h.Target.Name, h.Target.PTR) }

func (h *Host) otherAddresses() []string {
	var addresses []string
	for _, addr := range h.Target.Others {
		addresses = append(addresses, addr.String())
	}
	return addresses
}
