package report

import (
	"crypto/sha256"
	"encoding/hex"
	"time"

	"github.com/svprobe/svprobe/runtime/prober"
)

// Port is a finished port.
type Port struct {
	prober.Result
	Scripts []Script

	// A result from a saved report has these in place of TLS.Certificate and Run.Probes.
	SavedCertificate *Certificate
	Signatures       string

	// LooseVersion says that Match.Version comes from CSV, where a spreadsheet may
	// have made a number or a date of it.
	LooseVersion bool

	// A [Baseline] sets these.
	Change      Change
	Before      *Port        // the earlier result; nil if there was none, or nothing changed
	Differences []Difference // what made the Change
}

// Certificate is what reports say of a certificate. Its text is as they write it.
type Certificate struct {
	Subject, Issuer     string
	Names               []string // the names and addresses that it is for
	NotBefore, NotAfter time.Time
	SHA256              string // of its DER form, in hex
}

// Certificate describes the server's certificate. It is nil if there is none.
func (p *Port) Certificate() *Certificate {
	if p.TLS == nil || p.TLS.Certificate == nil {
		return p.SavedCertificate
	}
	cert := p.TLS.Certificate
	described := &Certificate{
		Subject: printable(cert.Subject.String()), Issuer: printable(cert.Issuer.String()), NotBefore: cert.NotBefore, NotAfter: cert.NotAfter,
	}
	for _, name := range cert.DNSNames {
		described.Names = append(described.Names, printable(name))
	}
	for _, ip := range cert.IPAddresses {
		described.Names = append(described.Names, ip.String())
	}
	if len(cert.Raw) > 0 {
		sum := sha256.Sum256(cert.Raw)
		described.SHA256 = hex.EncodeToString(sum[:])
	}
	return described
}

func (p *Port) mayBeOpen() bool {
	return p.State == prober.Open || p.State == prober.OpenFiltered
}
