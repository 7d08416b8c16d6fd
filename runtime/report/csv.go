package report

import (
	"strconv"
	"strings"
)

// New columns go at the end: programs may count on the positions.
const csvHeader = "host,ip,port,proto,state,reason,tunnel,service,guess,product,version,info,hostname,os,device,cpe," +
	"soft,probe,file,line,signatures,tls_version,tls_subject,tls_names,tls_issuer,tls_not_before,tls_not_after,scripts,error\n"

type csvRows struct {
	run       *Run
	continued bool
}

func (c csvRows) begin(out *text) {
	if !c.continued {
		out.add(csvHeader)
	}
}

func (c csvRows) end(*text, *totals)           {}
func (c csvRows) host(*text, *hostView)        {}
func (c csvRows) phase(*text, Phase, []Script) {}

func (c csvRows) row(out *text, host *Host, port *Port) {
	found := &port.Match
	service, guess := port.names()
	var soft, line string
	if found.Soft {
		soft = "true"
	}
	if found.Line > 0 {
		line = strconv.Itoa(found.Line)
	}
	cells := []string{
		host.name(), host.ip(), port.number(), port.Endpoint.Protocol.String(), string(port.State), port.reasonText(),
		tunnelName(port.Tunnel), service, guess, found.Product, found.Version, found.Info, found.Hostname, found.OS,
		found.Device, strings.Join(found.CPE, " "), soft, port.Probe, found.File, line, c.run.signaturesID(),
	}
	tls := csvTLS(port)
	cells = append(append(cells, tls[:]...), csvScripts(port.Scripts), port.errorText())
	for i, cell := range cells {
		if i > 0 {
			out.add(",")
		}
		out.csvCell(cell)
	}
	out.add("\n")
}

func csvTLS(port *Port) [6]string {
	if port.TLS == nil {
		return [6]string{}
	}
	cert := port.TLS.Certificate
	if cert == nil {
		return [6]string{port.TLS.Version}
	}
	return [6]string{
		port.TLS.Version, cert.Subject.String(), strings.Join(certificateNames(cert), " "),
		cert.Issuer.String(), timestamp(cert.NotBefore), timestamp(cert.NotAfter),
	}
}

// csvScripts puts script output on one line, so that a row stays a line.
func csvScripts(scripts []Script) string {
	var parts []string
	for _, script := range scripts {
		parts = append(parts, script.ID+": "+strings.Join(strings.Fields(scriptText(script.Output, keptInText)), " "))
	}
	return strings.Join(parts, " | ")
}

// csvCell writes a cell, with an apostrophe wherever a spreadsheet could see
// the start of a formula. In many locales a semicolon starts a cell too.
func (t *text) csvCell(cell string) {
	cell = printable(cell)
	quoted := strings.ContainsAny(cell, `",;`)
	if quoted {
		t.add(`"`)
	}
	for part := range strings.SplitAfterSeq(cell, ";") {
		if start := strings.TrimLeft(part, ` "`); start != "" && strings.IndexByte("=+-@", start[0]) >= 0 {
			t.add("'")
		}
		t.add(strings.ReplaceAll(part, `"`, `""`))
	}
	if quoted {
		t.add(`"`)
	}
}
