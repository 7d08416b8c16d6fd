package inventory

import (
	"cmp"
	"encoding/base64"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/flat"
	"github.com/svprobe/svprobe/runtime/internal/parse"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/report"
)

func describePort(port *report.Port, row *flat.Row) {
	port.State, port.Reason = prober.State(row[flat.State]), row[flat.Reason]
	port.Match = match.Result{
		Service: cmp.Or(row[flat.Service], row[flat.Guess]), Product: row[flat.Product], Version: row[flat.Version],
		Info: row[flat.Info], Hostname: row[flat.Hostname], OS: row[flat.OS], Device: row[flat.Device],
		CPE: flat.SplitWords(row[flat.CPE]), Soft: isTrue(row[flat.Soft]),
		Location: match.Location{File: row[flat.File], Line: atoi(row[flat.Line])},
	}
	port.Probed, port.Confidence, port.Probe = row[flat.Service] != "", confidence(row), row[flat.Probe]
	port.Tunnel, port.Fingerprint, port.Signatures = row[flat.Tunnel] != "", row[flat.Fingerprint], row[flat.Signatures]
	port.LooseVersion = row[flat.LooseVersion] != ""
	port.Doubt, port.CutShort = row[flat.Doubt], isTrue(row[flat.CutShort])
	port.Software, port.Scripts, port.Responses = flat.SplitSoftware(row[flat.Software]), scriptsOf(row), responsesOf(row[flat.Responses])
	if row[flat.Error] != "" {
		port.Err = errors.New(row[flat.Error])
	}
	if row[flat.HTTPStatus] != "" {
		port.HTTP = &prober.HTTP{
			Status: atoi(row[flat.HTTPStatus]), Title: row[flat.HTTPTitle], Server: row[flat.HTTPServer], Location: row[flat.HTTPLocation],
		}
	}
	describeTLS(port, row)
}

func describeTLS(port *report.Port, row *flat.Row) {
	if cmp.Or(row[flat.TLSSubject], row[flat.TLSIssuer], row[flat.TLSNames], row[flat.TLSNotBefore], row[flat.TLSNotAfter], row[flat.TLSSHA256]) != "" {
		cert := &report.Certificate{
			Subject: row[flat.TLSSubject], Issuer: row[flat.TLSIssuer], Names: flat.SplitWords(row[flat.TLSNames]), SHA256: row[flat.TLSSHA256],
		}
		cert.NotBefore, _ = time.Parse(time.RFC3339, row[flat.TLSNotBefore])
		cert.NotAfter, _ = time.Parse(time.RFC3339, row[flat.TLSNotAfter])
		port.SavedCertificate = cert
	}
	session := prober.TLS{
		Version: row[flat.TLSVersion], ALPN: row[flat.TLSALPN], StartTLS: isTrue(row[flat.TLSStartTLS]),
		ClientCertificate: row[flat.TLSClientCertificate], Error: row[flat.TLSError],
	}
	if session != (prober.TLS{}) || port.SavedCertificate != nil {
		port.TLS = new(session)
	}
}

// confidence is what the prober would have given, for the formats that leave it out.
func confidence(row *flat.Row) int {
	switch {
	case row[flat.Confidence] != "":
		return min(atoi(row[flat.Confidence]), 10)
	case row[flat.Service] == "":
		return 3
	case row[flat.Service] == "tcpwrapped":
		return 8
	}
	return 10
}

// atoi returns 0 for what is no count.
func atoi(text string) int {
	if text == "" {
		return 0
	}
	number, _ := strconv.ParseUint(text, 10, 31)
	return int(number)
}

func responsesOf(text string) (responses []prober.Response) {
	if text == "" {
		return nil
	}
	for _, item := range parse.JSONValue(text).Children {
		data, _ := base64.StdEncoding.DecodeString(item.Child("data_b64").Text)
		responses = append(responses, prober.Response{
			Probe: item.Child("probe").Text, Ordinal: atoi(item.Child("ordinal").Text), Tunnel: item.Child("tunnel").Text != "", Data: data,
		})
	}
	return responses
}

func scriptsOf(row *flat.Row) (scripts []report.Script) {
	switch {
	case row[flat.ScriptsJSON] != "":
		for _, item := range parse.JSONValue(row[flat.ScriptsJSON]).Children {
			scripts = append(scripts, report.Script{ID: item.Child("id").Text, Output: item.Child("output").Text, Elements: elementsOf(item.Child("data"))})
		}
	case row[flat.ScriptsXML] != "":
		for _, item := range parse.XMLElement("<all>" + row[flat.ScriptsXML] + "</all>").Children {
			scripts = append(scripts, report.Script{ID: item.Get("id"), Output: item.Get("output"), Elements: elementsOf(&item)})
		}
	case row[flat.Scripts] != "":
		for part := range strings.SplitSeq(row[flat.Scripts], " | ") {
			// A script's own text may have a bar in it.
			if id, output, ok := strings.Cut(part, ": "); scripts == nil || ok && !strings.Contains(id, " ") {
				scripts = append(scripts, report.Script{ID: id, Output: output})
			} else {
				scripts[len(scripts)-1].Output += " | " + part
			}
		}
	}
	return scripts
}

// elementsOf returns a script's structured output, from JSON or XML.
func elementsOf(node *parse.Node) (elements []report.Element) {
	for i := range node.Children {
		child := &node.Children[i]
		element := report.Element{Key: child.Name, Value: child.Text, Table: child.Kind != parse.Scalar}
		switch child.Kind {
		case parse.Comment, parse.Instruction:
			continue
		case parse.Element:
			element.Key, element.Table = child.Get("key"), child.Name == "table"
		}
		if element.Table {
			element.Value, element.Children = "", elementsOf(child)
		}
		elements = append(elements, element)
	}
	return elements
}
