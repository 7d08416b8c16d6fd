package saved

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/svprobe/svprobe/runtime/table"
)

type jsonResponse struct {
	Probe   string  `json:"probe"`
	Ordinal int     `json:"ordinal"`
	Tunnel  string  `json:"tunnel"`
	Base64  *string `json:"data_b64"`
	Text    *string `json:"data"`
}

type jsonRecord struct {
	jsonResponse
	Protocol    string         `json:"proto"`
	Host        string         `json:"host"`
	IP          string         `json:"ip"`
	Port        uint16         `json:"port"`
	State       string         `json:"state"`
	Phase       string         `json:"phase"`
	Service     string         `json:"service"`
	Fingerprint string         `json:"fingerprint"`
	Responses   []jsonResponse `json:"responses"`
}

func parseJSON(line []byte) (Record, error) {
	var in jsonRecord
	if err := json.Unmarshal(line, &in); err != nil {
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return Record{}, fmt.Errorf("%q cannot be a JSON %s", strings.TrimPrefix(wrong.Field, "jsonResponse."), wrong.Value)
		}
		return Record{}, fmt.Errorf("not a whole JSON object on one line: %w", err)
	}
	protocol, err := ParseProtocol(cmp.Or(in.Protocol, "tcp"))
	if err != nil {
		return Record{}, err
	}
	record := Record{Protocol: protocol, Host: in.Host, IP: in.IP, Port: in.Port, State: in.State, Scanned: true, Wrapped: in.Service == "tcpwrapped"}
	switch {
	case in.Responses != nil:
	case in.Base64 != nil || in.Text != nil || in.State == "" && in.Phase == "" && in.Port == 0:
		in.Responses, record.Scanned = []jsonResponse{in.jsonResponse}, false
	case in.Fingerprint != "":
		printed, err := parseFingerprint(in.Fingerprint)
		record.Responses, record.CutShort = printed.Responses, printed.CutShort
		return record, err
	case in.Service != "" && !record.Wrapped:
		return Record{}, errors.New("the scan did not keep its responses: scan with --json --responses")
	}
	record.Responses = make([]Response, len(in.Responses))
	for i := range in.Responses {
		if record.Responses[i], err = in.Responses[i].decode(); err != nil {
			return Record{}, err
		}
	}
	return record, nil
}

// ParseProtocol reads "tcp" or "udp", in either case.
func ParseProtocol(name string) (table.Protocol, error) {
	for _, protocol := range [...]table.Protocol{table.TCP, table.UDP} {
		if strings.EqualFold(name, protocol.String()) {
			return protocol, nil
		}
	}
	return 0, fmt.Errorf("the protocol must be tcp or udp, not %.20q", name)
}

func (in *jsonResponse) decode() (response Response, err error) {
	response = Response{Probe: cmp.Or(in.Probe, "NULL"), Ordinal: in.Ordinal, Tunnel: in.Tunnel != ""}
	switch {
	case in.Base64 != nil && in.Text != nil:
		return response, errors.New(`give the reply as "data_b64" or as "data", not both`)
	case in.Text != nil:
		response.Data = []byte(*in.Text)
	case in.Base64 == nil:
		return response, errors.New(`the reply is missing: give it as "data_b64", or as text in "data"`)
	default:
		if response.Data, err = base64.RawStdEncoding.DecodeString(strings.TrimRight(*in.Base64, "=\r\n")); err != nil {
			return response, fmt.Errorf(`"data_b64": %w`, err)
		}
	}
	return response, nil
}
