package report

import (
	"cmp"
	"strconv"

	"github.com/svprobe/svprobe/runtime/cpe"
	"github.com/svprobe/svprobe/runtime/internal/flat"
)

// fillHost puts in a row what names its host.
func fillHost(row *flat.Row, host *Host) {
	row[flat.Host], row[flat.IP] = host.name(), host.ip()
	row[flat.PTR], row[flat.Label], row[flat.OtherIPs] = host.Target.PTR, host.Target.Label, flat.JoinWords(host.otherAddresses())
}

// fillPort puts a result in a row.
func fillPort(row *flat.Row, port *Port) {
	found := &port.Match
	row[flat.Port], row[flat.Proto] = port.number(), port.Endpoint.Protocol.String()
	row[flat.State], row[flat.Reason], row[flat.Tunnel] = string(port.State), port.reasonText(), tunnelName(port.Tunnel)
	row[flat.Service], row[flat.Guess] = port.names()
	row[flat.Product], row[flat.Version], row[flat.Info] = found.Product, found.Version, found.Info
	row[flat.Hostname], row[flat.OS], row[flat.Device] = found.Hostname, found.OS, found.Device
	row[flat.CPE], row[flat.CPE23] = flat.JoinWords(found.CPE), flat.JoinWords(cpe.AllFormatted(found.CPE))
	row[flat.Soft], row[flat.Probe], row[flat.File], row[flat.Line] = flat.Flag(found.Soft), port.Probe, found.File, positive(found.Line)
	row[flat.Signatures], row[flat.Error], row[flat.Time] = port.Signatures, port.errorText(), timestamp(port.Time)
	row[flat.Doubt], row[flat.CutShort] = port.Doubt, flat.Flag(port.CutShort)
	row[flat.Software] = flat.JoinSoftware(port.Software, printable)
	row[flat.Change], row[flat.Before] = string(port.Change), port.beforeText()
	if page := port.HTTP; page != nil {
		row[flat.HTTPStatus], row[flat.HTTPTitle] = strconv.Itoa(page.Status), page.Title
		row[flat.HTTPServer], row[flat.HTTPLocation] = page.Server, page.Location
	}
	if session := port.TLS; session != nil {
		row[flat.TLSVersion], row[flat.TLSALPN], row[flat.TLSStartTLS] = session.Version, session.ALPN, flat.Flag(session.StartTLS)
		row[flat.TLSClientCertificate], row[flat.TLSError] = session.ClientCertificate, session.Error
	}
	if cert := port.Certificate(); cert != nil {
		row[flat.TLSSubject], row[flat.TLSNames], row[flat.TLSIssuer] = cert.Subject, flat.JoinWords(cert.Names), cert.Issuer
		row[flat.TLSNotBefore], row[flat.TLSNotAfter], row[flat.TLSSHA256] = timestamp(cert.NotBefore), timestamp(cert.NotAfter), cert.SHA256
	}
}

// signaturesOf names the signatures that judged a port.
func (r *Run) signaturesOf(port *Port) string {
	return cmp.Or(port.Signatures, r.signaturesID())
}

func positive(number int) string {
	if number <= 0 {
		return ""
	}
	return strconv.Itoa(number)
}
