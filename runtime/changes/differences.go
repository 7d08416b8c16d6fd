package changes

import (
	"slices"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/flat"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
)

// differences compares two results of an open port.
func differences(was, is *report.Port, sameName bool) []report.Difference {
	// A web server or a TLS server answers by the name that it is asked for.
	if !sameName && (dependsOnName(was) || dependsOnName(is)) {
		return nil
	}
	c := comparison{was: was, is: is}
	// What one result lacks means something only if both had the same chance to find it.
	c.even = isWhole(was) && isWhole(is) && was.Signatures == is.Signatures
	c.service()
	c.certificate(was.Certificate(), is.Certificate())
	return c.found
}

func dependsOnName(port *report.Port) bool {
	return port.Tunnel || port.TLS != nil || strings.HasPrefix(port.Match.Service, "http")
}

// isWhole reports whether a port was probed to the end.
func isWhole(port *report.Port) bool {
	return !port.CutShort && port.Err == nil && port.Doubt == "" && (port.TLS == nil || port.TLS.Error == "")
}

type comparison struct {
	was, is *report.Port
	even    bool
	found   []report.Difference
}

func (c *comparison) add(what, before, after string) {
	c.found = append(c.found, report.Difference{What: what, Before: before, After: after})
}

func (c *comparison) service() {
	was, is := &c.was.Match, &c.is.Match
	switch {
	case !isNamed(c.was) || !isNamed(c.is):
		// A reply that nothing matches is another service's. Silence may be a slow one's.
		if c.even && (isNamed(c.was) && c.is.Fingerprint != "" || isNamed(c.is) && c.was.Fingerprint != "") {
			c.add("service", serviceText(c.was), serviceText(c.is))
		}
	case isOnlyTLS(c.was) && c.is.Tunnel, isOnlyTLS(c.is) && c.was.Tunnel, isOnlyTLS(c.was) && isOnlyTLS(c.is):
	case was.Service != is.Service || c.was.Tunnel != c.is.Tunnel:
		if isWhole(c.was) && isWhole(c.is) || !was.Soft && !is.Soft && c.was.Tunnel == c.is.Tunnel {
			c.add("service", serviceText(c.was), serviceText(c.is))
		}
	case was.Product != "" && is.Product != "" && !sameText(was.Product, is.Product):
		// A visit that was cut short names the web server, and a whole one the application.
		if c.even || !hasProduct(c.was, is.Product) && !hasProduct(c.is, was.Product) {
			c.add("product", productText(c.was), productText(c.is))
		}
	default:
		c.version(strings.TrimSpace(is.Product+" version"), was.Version, is.Version, sameText(was.Product, is.Product) && !was.Soft && !is.Soft)
		c.software()
	}
}

// isOnlyTLS reports whether a result names the tunnel and not what is in it.
func isOnlyTLS(port *report.Port) bool {
	return port.Match.Service == "ssl" || port.Match.Service == "dtls"
}

// version counts a version that only one side has if firm, and the two are even.
func (c *comparison) version(what, was, is string, firm bool) {
	was, is = strings.TrimSpace(was), strings.TrimSpace(is)
	mangled := c.was.LooseVersion && flat.MayBecome(is, was) || c.is.LooseVersion && flat.MayBecome(was, is)
	if was != is && !mangled && (was != "" && is != "" || firm && c.even && c.sameDetails()) {
		c.add(what, was, is)
	}
}

// sameDetails reports whether both scans, or neither, asked for the front page.
func (c *comparison) sameDetails() bool { return (c.was.HTTP == nil) == (c.is.HTTP == nil) }

// software compares the versions of the other products on a port. Which
// products show at all depends on the page that happened to be served.
func (c *comparison) software() {
	for _, is := range c.is.Software {
		same := func(s prober.Software) bool { return sameText(s.Product, is.Product) }
		at := slices.IndexFunc(c.was.Software, same)
		unchanged := slices.ContainsFunc(c.was.Software, func(s prober.Software) bool { return same(s) && s.Version == is.Version })
		if at >= 0 && !unchanged && !sameText(is.Product, c.is.Match.Product) {
			c.version(is.Product+" version", c.was.Software[at].Version, is.Version, false)
		}
	}
}

func hasProduct(port *report.Port, product string) bool {
	return slices.ContainsFunc(port.Software, func(s prober.Software) bool { return sameText(s.Product, product) })
}

func sameText(a, b string) bool { return strings.EqualFold(strings.TrimSpace(a), strings.TrimSpace(b)) }

func serviceText(port *report.Port) string {
	if !isNamed(port) {
		return "unknown"
	}
	name := strings.TrimSpace(port.Match.Service + " " + productText(port))
	if port.Tunnel {
		return "ssl/" + name
	}
	return name
}

func productText(port *report.Port) string {
	return strings.TrimSpace(port.Match.Product + " " + port.Match.Version)
}

// certificate names the first thing in which two certificates differ.
func (c *comparison) certificate(was, is *report.Certificate) {
	if was == nil || is == nil || was.SHA256 != "" && was.SHA256 == is.SHA256 {
		return
	}
	const hashDigits = 12
	names := func(cert *report.Certificate) string {
		return strings.Join(slices.Sorted(slices.Values(cert.Names)), " ")
	}
	day := func(at time.Time) string { return at.UTC().Format(time.DateOnly) }
	switch {
	case !sameText(was.Subject, is.Subject):
		c.add("certificate", was.Subject, is.Subject)
	case !sameText(was.Issuer, is.Issuer):
		c.add("certificate issuer", was.Issuer, is.Issuer)
	case !sameText(names(was), names(is)):
		c.add("certificate names", names(was), names(is))
	case !sameMoment(was.NotAfter, is.NotAfter) && day(was.NotAfter) != day(is.NotAfter):
		c.add("certificate expiry", day(was.NotAfter), day(is.NotAfter))
	case was.SHA256 != "" && is.SHA256 != "":
		c.add("certificate SHA-256", was.SHA256[:min(len(was.SHA256), hashDigits)], is.SHA256[:min(len(is.SHA256), hashDigits)])
	case !sameMoment(was.NotAfter, is.NotAfter):
		c.add("certificate expiry", was.NotAfter.UTC().Format(time.DateTime), is.NotAfter.UTC().Format(time.DateTime))
	}
}

// sameMoment allows for a spreadsheet that has dropped the seconds or the time of day.
func sameMoment(a, b time.Time) bool {
	for _, unit := range [...]time.Duration{time.Second, time.Minute, 24 * time.Hour} {
		if a.Truncate(unit).Equal(b) || b.Truncate(unit).Equal(a) {
			return true
		}
	}
	return a.IsZero() || b.IsZero()
}
