package workbench

import (
	"fmt"
	"strings"

	"github.com/svprobe/svprobe/gen/internal/probefile"
	bc "github.com/svprobe/svprobe/runtime/table/bytecode"
)

// deviceTypes is the vocabulary that readers of Nmap's reports know.
const deviceTypes = "general purpose,bridge,broadband router,firewall,game console,hub,load balancer," +
	"media device,PBX,PDA,phone,power-device,power-misc,printer,print server,proxy server,remote management," +
	"router,security-misc,specialized,storage-misc,switch,telecom-misc,terminal,terminal server," +
	"VoIP adapter,VoIP phone,WAP,webcam"

// mostCPEComponents are part, vendor, product, version, update, edition and language.
const mostCPEComponents = 7

// fieldFault says what is wrong with a field, or returns "".
func fieldFault(f probefile.Field) string {
	switch f.Name {
	case bc.FieldDevice:
		return deviceFault(f.Value)
	case bc.FieldCPE:
		if cause := cpeFault(f.Value); cause != "" {
			return "malformed CPE: " + cause
		}
	}
	return ""
}

func deviceFault(device string) string {
	hint := ""
	for known := range strings.SplitSeq(deviceTypes, ",") {
		if known == device || strings.Contains(device, "$") {
			return ""
		}
		if strings.EqualFold(known, device) || strings.HasPrefix(known, device+"-") {
			hint = fmt.Sprintf(": did you mean %q?", known)
		}
	}
	return fmt.Sprintf("unknown device type %.40q%s", device, hint)
}

// cpeFault checks what follows "cpe:/" against the URI form of CPE 2.2.
func cpeFault(cpe string) string {
	if cpe == "" || !strings.Contains("aho", cpe[:1]) {
		return "" // the compiler warns of it
	}
	cpe = maskSubstitutions(cpe)
	components := strings.Split(cpe, ":")
	switch {
	case len(components[0]) > 1:
		return "its part must be a, h or o"
	case len(components) < 2 || components[1] == "":
		return "it names no vendor"
	case len(components) > 3 && components[2] == "":
		return "it has a version and no product"
	case len(components) > mostCPEComponents:
		return fmt.Sprintf("it has %d components, and the most is %d", len(components), mostCPEComponents)
	}
	for at := 0; at < len(cpe); at++ {
		switch b := cpe[at]; {
		case 'a' <= b && b <= 'z' || '0' <= b && b <= '9' || strings.IndexByte("._-~:", b) >= 0:
		case b == '%' && at+2 < len(cpe) && strings.Trim(cpe[at+1:at+3], "0123456789abcdefABCDEF") == "":
			at += 2
		case 'A' <= b && b <= 'Z':
			return "write it in lower case"
		case b == ' ':
			return "write a space as _"
		default:
			return fmt.Sprintf("write %q as %%%02x", cpe[at:at+1], b)
		}
	}
	return ""
}

// maskSubstitutions puts a plain letter in the place of each $1 and $NAME(...).
func maskSubstitutions(text string) string {
	var out strings.Builder
	for {
		literal, rest, found := strings.Cut(text, "$")
		if out.WriteString(literal); !found || rest == "" {
			return out.String()
		}
		out.WriteByte('x')
		end := 0
		for quoted := false; rest[0]-'0' > 9 && end < len(rest) && (quoted || rest[end] != ')'); end++ {
			if rest[end] == '\\' {
				end++
			} else if rest[end] == '"' {
				quoted = !quoted
			}
		}
		text = rest[min(end+1, len(rest)):]
	}
}
