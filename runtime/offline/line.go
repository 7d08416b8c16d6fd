package offline

import (
	"encoding/json"
	"strconv"

	"github.com/svprobe/svprobe/runtime/cpe"
	"github.com/svprobe/svprobe/runtime/match"
)

// line is one line of output.
type line struct {
	Input, Host, IP         string
	Port                    uint16
	Protocol, State, Tunnel string
	match.Result
	Probe    string
	Software []match.Result
	CutShort bool
	Doubt    string
	Explain  []explanation
	Error    string
}

// appendJSON leaves out empty keys. Reflection would cost more than the match.
func (l *line) appendJSON(out []byte) []byte {
	o := object{out: append(out, '{')}
	o.text("input", l.Input)
	o.text("host", l.Host)
	o.text("ip", l.IP)
	o.number("port", int(l.Port))
	o.text("proto", l.Protocol)
	o.text("state", l.State)
	o.text("tunnel", l.Tunnel)
	o.text("service", l.Service)
	o.text("product", l.Product)
	o.text("version", l.Version)
	o.text("info", l.Info)
	o.text("hostname", l.Hostname)
	o.text("os", l.OS)
	o.text("device", l.Device)
	o.texts("cpe", l.CPE)
	o.flag("soft", l.Soft)
	o.text("probe", l.Probe)
	o.text("file", l.File)
	o.number("line", l.Line)
	o.texts("cpe23", cpe.AllFormatted(l.CPE))
	o.software(l.Software)
	o.flag("truncated", l.CutShort)
	o.text("doubt", l.Doubt)
	if len(l.Explain) > 0 {
		o.key("explain")
		o.out = appendMarshalled(o.out, l.Explain)
	}
	o.text("error", l.Error)
	return append(o.out, "}\n"...)
}

// object is a JSON object being written.
type object struct{ out []byte }

func (o *object) key(name string) {
	if o.out[len(o.out)-1] != '{' {
		o.out = append(o.out, ',')
	}
	o.out = append(append(append(o.out, '"'), name...), `":`...)
}

func (o *object) text(name, value string) {
	if value != "" {
		o.key(name)
		o.out = appendString(o.out, value)
	}
}

func (o *object) texts(name string, values []string) {
	if len(values) == 0 {
		return
	}
	o.key(name)
	separator := byte('[')
	for _, value := range values {
		o.out, separator = appendString(append(o.out, separator), value), ','
	}
	o.out = append(o.out, ']')
}

func (o *object) software(list []match.Result) {
	if len(list) == 0 {
		return
	}
	o.key("software")
	separator := byte('[')
	for i := range list {
		o.out, separator = append(o.out, separator, '{'), ','
		o.text("product", list[i].Product)
		o.text("version", list[i].Version)
		o.texts("cpe", list[i].CPE)
		o.texts("cpe23", cpe.AllFormatted(list[i].CPE))
		o.out = append(o.out, '}')
	}
	o.out = append(o.out, ']')
}

func (o *object) number(name string, value int) {
	if value != 0 {
		o.key(name)
		o.out = strconv.AppendInt(o.out, int64(value), 10)
	}
}

func (o *object) flag(name string, value bool) {
	if value {
		o.key(name)
		o.out = append(o.out, "true"...)
	}
}

func appendString(out []byte, text string) []byte {
	for _, b := range []byte(text) {
		if b < ' ' || b > '~' || b == '"' || b == '\\' || b == '<' || b == '>' || b == '&' {
			return appendMarshalled(out, text)
		}
	}
	return append(append(append(out, '"'), text...), '"')
}

func appendMarshalled[T string | []explanation](out []byte, value T) []byte {
	encoded, _ := json.Marshal(value) // these types cannot fail
	return append(out, encoded...)
}
