// Package flat defines a result as named pieces of text, for the writers and
// readers of reports to share. They are the columns of CSV, and what XML has no
// place for goes under the same names.
package flat

import "strings"

// Instruction is the target of the processing instructions that hold fields in XML.
const Instruction = "svprobe"

// Field is a piece of a result.
type Field uint8

// The fields. Programs count on the positions of CSV's columns, so a new one
// goes just before Columns.
const (
	Host Field = iota
	IP
	Port
	Proto
	State
	Reason
	Tunnel
	Service
	Guess
	Product
	Version
	Info
	Hostname
	OS
	Device
	CPE
	Soft
	Probe
	File
	Line
	Signatures
	TLSVersion
	TLSSubject
	TLSNames
	TLSIssuer
	TLSNotBefore
	TLSNotAfter
	Scripts
	Error
	Time
	PTR
	Label
	OtherIPs
	Doubt
	CutShort
	CPE23
	Software
	HTTPStatus
	HTTPTitle
	HTTPServer
	HTTPLocation
	TLSALPN
	TLSStartTLS
	TLSClientCertificate
	TLSError
	TLSSHA256
	VersionText
	Change
	Before

	// Columns is how many columns CSV has. The fields from here on are in other formats only.
	Columns
	Fingerprint Field = iota - 1
	Confidence
	ScriptsJSON // as the report has them
	ScriptsXML
	Responses
	Phase
	Start
	RTT
	TimedOut
	Stopped
	AcceptsAll
	OpenOnly
	LooseVersion
	Unlisted // the ports that a host only counts

	// Count is how many fields there are.
	Count
)

var names = [Count]string{
	"host", "ip", "port", "proto", "state", "reason", "tunnel", "service", "guess", "product", "version", "info",
	"hostname", "os", "device", "cpe", "soft", "probe", "file", "line", "signatures",
	"tls_version", "tls_subject", "tls_names", "tls_issuer", "tls_not_before", "tls_not_after", "scripts", "error",
	"time", "ptr", "label", "other_ips", "doubt", "cut_short", "cpe23", "software",
	"http_status", "http_title", "http_server", "http_location",
	"tls_alpn", "tls_starttls", "tls_client_certificate", "tls_error", "tls_sha256", "version_text", "change", "before",
	Fingerprint: "fingerprint", Responses: "responses", Phase: "phase",
	TimedOut: "timed_out", Stopped: "stopped", AcceptsAll: "accepts_all", OpenOnly: "open_only",
}

// Name returns what reports call the field, or "" if they do not name it.
func (f Field) Name() string { return names[f] }

// Row is one result. A field that it lacks is empty.
type Row [Count]string

// Flag returns the text of a field that is true or absent.
func Flag(set bool) string {
	if set {
		return "true"
	}
	return ""
}

// SignaturesID names a set of signatures by the start of each file's SHA-256.
func SignaturesID(hashes []string) string {
	const digits = 12
	short := make([]string, len(hashes))
	for i, hash := range hashes {
		short[i] = hash[:min(digits, len(hash))]
	}
	return strings.Join(short, "+")
}
