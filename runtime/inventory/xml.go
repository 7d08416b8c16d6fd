package inventory

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/internal/flat"
	"github.com/svprobe/svprobe/runtime/internal/parse"
	"github.com/svprobe/svprobe/runtime/table"
)

// nmapSignatures, with Nmap's version after it, names the signatures of its reports.
const nmapSignatures = "nmap-"

// maxSilentHosts bounds the memory that a few lines of ranges can ask for.
const maxSilentHosts = 1 << 22

// xmlReader reads a file of one or more reports.
type xmlReader struct {
	*reader
	fields       fieldsByName
	begun, ended bool
	silentHosts  int

	// These describe the report at hand.
	announced  string // the signatures that a comment before the root named
	signatures string
	openOnly   bool
	scanned    [2][]uint16 // by protocol
	lastTime   string      // the latest that the report has shown
}

func (r *reader) readXML() error {
	x := &xmlReader{reader: r, fields: newFieldsByName()}
	for {
		node, err := r.in.XML()
		switch {
		case err == nil && (x.begun || node.Kind != parse.Element || node.Name == parse.Root):
			x.read(node)
		case err == nil || !x.begun && (err == io.EOF || errors.As(err, new(*parse.Error))):
			return errors.New("this is not a scanner's report: it has no " + parse.Root + " element")
		case errors.Is(err, parse.ErrCutShort):
			x.checkEnded()
		case !r.broken(err):
			x.checkEnded()
			return err
		}
	}
}

func (x *xmlReader) checkEnded() {
	if x.begun && !x.ended {
		x.cutShort = true
		x.note("end", x.in.Line(), "the report is cut short here, so only its whole hosts are read")
	}
}

func (x *xmlReader) read(node *parse.Node) {
	switch {
	case node.Kind == parse.Comment:
		x.readComment(node.Text)
	case node.Kind == parse.RootEnd:
		x.ended = true
	case node.Kind == parse.Instruction:
		if node.Name == flat.Instruction && node.Get("silent") != "" {
			x.readSilent(node)
		}
	case node.Name == parse.Root:
		x.readRoot(node)
	case node.Name == "scaninfo":
		if protocol, ok := flat.ParseProtocol(node.Get("protocol")); ok {
			x.scanned[protocol], _ = flat.SplitRanges(node.Get("services"))
		}
	case node.Name == "host":
		x.checkEncoding(node.Raw)
		x.readHost(node)
	case node.Name == "prescript", node.Name == "postscript":
		x.add(&flat.Row{flat.Phase: strings.TrimSuffix(node.Name, "script"), flat.ScriptsXML: xmlScripts(node)})
	case node.Name == "runstats":
		x.cutShort = x.cutShort || node.Child("finished").Get("exit") == "error"
	}
}

// readComment finds the hashes in "Signatures: 9 from a (sha256 ...), b (sha256 ...)".
func (x *xmlReader) readComment(text string) {
	if strings.HasPrefix(text, "Signatures: ") {
		var hashes []string
		for _, after := range strings.Split(text, " (sha256 ")[1:] {
			hash, _, _ := strings.Cut(after, ")")
			hashes = append(hashes, hash)
		}
		x.announced = flat.SignaturesID(hashes)
	}
}

func (x *xmlReader) readRoot(root *parse.Node) {
	x.checkEnded()
	scanner := root.Get("scanner")
	if x.announced == "" && scanner == "nmap" {
		x.announced = nmapSignatures + root.Get("version")
	}
	x.begun, x.ended, x.signatures, x.announced = true, false, x.announced, ""
	x.openOnly, x.scanned, x.lastTime = scanner != "nmap" && scanner != "svprobe", [2][]uint16{}, ""
	x.noteTime(root.Get("start"))
}

func (x *xmlReader) noteTime(seconds string) {
	if number, err := strconv.ParseUint(seconds, 10, 37); err == nil && number > 0 {
		x.lastTime = time.Unix(int64(number), 0).UTC().Format(time.RFC3339)
	}
}

func (x *xmlReader) readHost(element *parse.Node) {
	x.noteTime(element.Get("endtime"))
	host := flat.Row{
		flat.State: "up", flat.Start: element.Get("starttime"), flat.Time: x.lastTime, flat.TimedOut: element.Get("timedout"),
		flat.Label: element.Get("comment"), flat.OpenOnly: flat.Flag(x.openOnly),
	}
	for i := range element.Children {
		x.readHostPart(&host, &element.Children[i])
	}
	if strings.Trim(host[flat.IP], "0123456789.") != "" && !strings.Contains(host[flat.IP], ":") {
		host[flat.Host], host[flat.IP] = host[flat.IP], "" // only a proxy knew the address
	}
	if err := x.identify(&entry{}, &host); err != nil || host[flat.State] == "unknown" {
		x.add(&host) // for its one message
		return
	}
	ports := element.Child("ports")
	for i := range ports.Children {
		if port := &ports.Children[i]; port.Name == "port" {
			row := flat.Row{
				flat.Host: host[flat.Host], flat.IP: host[flat.IP], flat.Label: host[flat.Label],
				flat.Time: x.lastTime, flat.Signatures: x.signatures,
			}
			x.readPort(&row, port)
			x.add(&row)
		}
	}
	host[flat.Unlisted] = x.unlisted(ports)
	x.add(&host)
}

func (x *xmlReader) readHostPart(host *flat.Row, part *parse.Node) {
	switch part.Name {
	case "status":
		host[flat.State], host[flat.Reason] = part.Get("state"), part.Get("reason")
	case "address":
		if part.Get("addrtype") != "mac" {
			host[flat.IP] = cmp.Or(host[flat.IP], part.Get("addr"))
		}
	case "hostnames":
		for i := range part.Children {
			field := flat.PTR
			if part.Children[i].Get("type") == "user" {
				field = flat.Host
			}
			host[field] = cmp.Or(host[field], part.Children[i].Get("name"))
		}
	case "hostscript":
		host[flat.ScriptsXML] += xmlScripts(part)
	case "times":
		if micros := part.Get("srtt"); isDigits(micros) {
			host[flat.RTT] = micros + "us"
		}
	case flat.Instruction:
		x.readInstruction(host, part)
	}
}

func (x *xmlReader) readInstruction(row *flat.Row, instruction *parse.Node) {
	for _, attribute := range instruction.Attributes {
		if field, known := x.fields[attribute.Name]; known && field >= flat.Soft {
			row[field] = attribute.Value
		}
	}
}

func (x *xmlReader) readPort(row *flat.Row, port *parse.Node) {
	row[flat.Port], row[flat.Proto], row[flat.ScriptsXML] = cmp.Or(port.Get("portid"), " "), port.Get("protocol"), xmlScripts(port)
	for i := range port.Children {
		switch part := &port.Children[i]; part.Name {
		case "state":
			row[flat.State], row[flat.Reason] = part.Get("state"), part.Get("reason")
		case "service":
			readService(row, part)
		case flat.Instruction:
			x.readInstruction(row, part)
		}
	}
}

func readService(row *flat.Row, service *parse.Node) {
	row[flat.Product], row[flat.Version], row[flat.Info] = service.Get("product"), service.Get("version"), service.Get("extrainfo")
	row[flat.Hostname], row[flat.OS], row[flat.Device] = service.Get("hostname"), service.Get("ostype"), service.Get("devicetype")
	row[flat.Fingerprint], row[flat.Tunnel], row[flat.Confidence] = service.Get("servicefp"), service.Get("tunnel"), service.Get("conf")
	switch name := service.Get("name"); {
	case service.Get("method") == "probed":
		row[flat.Service] = name
	case name != "unknown" || row[flat.Fingerprint] == "" && row[flat.Tunnel] == "": // XML must give some name
		row[flat.Guess] = name
	}
	row[flat.CPE] = flat.JoinWords(items(service))
}

func xmlScripts(parent *parse.Node) string {
	var text []byte
	for i := range parent.Children {
		if parent.Children[i].Name == "script" {
			text = append(text, parent.Children[i].Raw...)
		}
	}
	return string(text)
}

// unlisted returns the ports that a host only counts, as [flat.Unlisted] has them.
func (x *xmlReader) unlisted(ports *parse.Node) string {
	var text []byte
	var vague []*parse.Node
	for i := range ports.Children {
		extra := &ports.Children[i]
		if extra.Name != "extraports" || !isState(extra.Get("state")) {
			continue
		}
		if extra.Child("extrareasons").Get("ports") == "" {
			vague = append(vague, extra)
		}
		for _, reason := range extra.Children {
			protocol, ok := flat.ParseProtocol(reason.Get("proto"))
			if _, err := flat.SplitRanges(reason.Get("ports")); err != nil {
				x.fail(x.in.Line(), "in this host's extraports, "+err.Error())
			} else if ok {
				text = appendGroup(text, extra.Get("state"), reason.Get("reason"), protocol, reason.Get("ports"))
			}
		}
	}
	// Older releases of Nmap give only counts, which stand for the rest of the
	// scan's ports.
	for protocol, numbers := range x.scanned {
		if len(vague) > 0 && len(numbers) > 0 {
			text = appendGroup(text, vagueState(vague), "", table.Protocol(protocol), flat.JoinRanges(without(numbers, table.Protocol(protocol), ports)))
		}
	}
	return string(text)
}

// vagueState is the one state that covers all of a host's counts.
func vagueState(counts []*parse.Node) string {
	switch {
	case len(counts) == 1:
		return counts[0].Get("state")
	case slices.ContainsFunc(counts, func(n *parse.Node) bool { return strings.HasPrefix(n.Get("state"), "open") }):
		return "unknown"
	}
	return "closed|filtered"
}

// without returns the numbers for which ports has no element.
func without(numbers []uint16, protocol table.Protocol, ports *parse.Node) []uint16 {
	listed := make(map[int]bool)
	for i := range ports.Children {
		if port := &ports.Children[i]; port.Get("protocol") == protocol.String() {
			listed[atoi(port.Get("portid"))] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(numbers), func(n uint16) bool { return listed[int(n)] })
}

// readSilent adds the hosts that have no element because nothing answered.
func (x *xmlReader) readSilent(instruction *parse.Node) {
	ports, err := flat.SplitPorts(instruction.Get("ports"))
	addresses, addressErr := flat.SplitAddresses(instruction.Get("silent"))
	if err = cmp.Or(err, addressErr); err != nil {
		x.fail(x.in.Line(), err.Error())
		return
	}
	if x.silentHosts += len(addresses); x.silentHosts > maxSilentHosts {
		x.note("silent", x.in.Line(), "silent hosts beyond the first 4 million are left out")
		return
	}
	var groups []byte
	for protocol, state := range [...]string{table.TCP: "filtered", table.UDP: "open|filtered"} {
		if numbers := flat.Numbers(ports, table.Protocol(protocol)); len(numbers) > 0 {
			groups = appendGroup(groups, state, "no-response", table.Protocol(protocol), flat.JoinRanges(numbers))
		}
	}
	for _, addr := range addresses {
		x.add(&flat.Row{flat.IP: addr.String(), flat.State: "down", flat.Time: x.lastTime, flat.Unlisted: string(groups)})
	}
}
