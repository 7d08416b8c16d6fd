package report

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/prober"
)

// Limits that keep a port's details to a line or two.
const (
	maxDetailText     = 60
	maxDetailProducts = 5
)

// detailText is a server's text, cut to fit among others on a line.
func detailText(s string) string {
	if s = printable(cmp.Or(s, "none")); len(s) > maxDetailText {
		return strings.ToValidUTF8(s[:maxDetailText-len("...")], "") + "..."
	}
	return s
}

// detailLines writes what the table's columns have no room for. Unless details
// were asked for, a file keeps to Nmap's table and to warnings.
func (n *normal) detailLines(out *text, host *hostView, port *Port) {
	var page, session, warnings []string
	if n.screen || n.run.Details || n.run.Saved || port.HTTP != nil || port.TLS != nil && port.TLS.StartTLS {
		page, session = pageDetails(port), tlsDetails(port, cmp.Or(port.Time, n.run.Start))
	}
	// On a host that accepts on every port, the host's own line says it once.
	if port.Doubt != "" && !(host.AcceptsAll && port.State == prober.Open) {
		warnings = append(warnings, "in doubt: "+printable(port.Doubt))
	}
	if port.CutShort {
		warnings = append(warnings, "cut short by the port timeout")
	}
	for _, parts := range [...][]string{page, session, warnings} {
		if len(parts) > 0 {
			out.add("  ", n.paint(faint, strings.Join(parts, "; ")), "\n")
		}
	}
}

func pageDetails(port *Port) (parts []string) {
	if page := port.HTTP; page != nil {
		part := "HTTP " + strconv.Itoa(page.Status)
		if page.Title != "" {
			part += ` "` + detailText(page.Title) + `"`
		}
		if page.Location != "" {
			part += " to " + detailText(page.Location)
		}
		parts = append(parts, part)
	}
	var others []string
	for _, software := range port.Software {
		if software.Product != port.Match.Product && len(others) < maxDetailProducts {
			others = append(others, detailText(strings.TrimSpace(software.Product+" "+software.Version)))
		}
	}
	if len(others) > 0 {
		parts = append(parts, "with "+strings.Join(others, ", "))
	}
	return parts
}

func tlsDetails(port *Port, now time.Time) []string {
	session := port.TLS
	if session == nil {
		return nil
	}
	parts := []string{printable(cmp.Or(session.Version, "TLS"))}
	if session.StartTLS {
		parts[0] += " after STARTTLS"
	}
	if session.ALPN != "" {
		parts[0] += " (" + detailText(session.ALPN) + ")"
	}
	if cert := port.Certificate(); cert != nil {
		var validity string
		if !cert.NotAfter.IsZero() {
			if validity = "expires "; cert.NotAfter.Before(now) {
				validity = "expired "
			}
			validity += cert.NotAfter.UTC().Format(time.DateOnly)
		}
		parts = append(parts, detailText(cmp.Or(cert.Subject, strings.Join(cert.Names, " "), "no name")), validity)
	}
	if session.ClientCertificate != "" {
		parts = append(parts, "client certificate "+detailText(session.ClientCertificate))
	}
	if session.Error != "" {
		parts = append(parts, "failed: "+detailText(session.Error))
	}
	return slices.DeleteFunc(parts, func(part string) bool { return part == "" })
}
