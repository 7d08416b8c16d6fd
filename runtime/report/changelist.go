package report

import (
	"cmp"
	"strconv"
	"strings"
)

// maxUnseenLines keeps ports that were not seen from burying the changes.
const maxUnseenLines = 20

// changeList is the part of the normal report that says what changed.
type changeList struct {
	changes, unseen text
	unseenLines     int
}

func (n *normal) noteChanges(host *hostView) {
	if !host.changed() {
		return
	}
	out := &n.list.changes
	out.add(n.paint(bold, host.title()))
	switch host.Change {
	case Opened:
		out.add(": ", n.paint(green, "new host"))
	case Closed:
		out.add(": ", n.paint(red, "host gone"))
	}
	out.add("\n")
	for _, port := range host.listed {
		switch port.Change {
		case Opened:
			n.changeLine(out, green, "+", port)
		case Closed:
			n.changeLine(out, red, "-", port)
		case Changed:
			n.changeLine(out, yellow, "~", port)
		}
	}
}

func (n *normal) unseen(_ *text, host *Host) {
	if len(host.Ports) == 0 && n.hasRoomForUnseen() {
		n.list.unseen.add(n.paint(faint, host.title()+": not seen"), "\n")
	}
	for i := range host.Ports {
		if !n.hasRoomForUnseen() {
			continue
		}
		if i == 0 {
			n.list.unseen.add(n.paint(faint, host.title()), "\n")
		}
		n.changeLine(&n.list.unseen, faint, "?", &host.Ports[i])
	}
}

// hasRoomForUnseen counts a line, and reports whether it is to be written.
func (n *normal) hasRoomForUnseen() bool {
	n.list.unseenLines++
	return n.list.unseenLines <= maxUnseenLines || n.run.Verbosity > 0
}

func (n *normal) changeLine(out *text, style, sign string, port *Port) {
	padded := func(s string, width int) string { return s + strings.Repeat(" ", max(width-len(s), 1)) }
	head := sign + " " + padded(port.id(), len("65535/tcp ")) + padded(cmp.Or(string(port.Change), "not seen"), len("not seen "))
	out.add("  ", n.paint(style, head), port.changeText(), "\n")
}

func (n *normal) writeChanges(out *text, totals *totals) {
	*out = append(append(*out, n.list.changes...), n.list.unseen...)
	if more := n.list.unseenLines - maxUnseenLines; more > 0 && n.run.Verbosity == 0 {
		out.add(n.paint(faint, "  and "+strconv.Itoa(more)+" more not seen (-v lists all)"), "\n")
	}
	if len(n.list.changes)+len(n.list.unseen) > 0 {
		out.add("\n")
	}
	style := bold
	for _, line := range totals.changes.lines(n.run.Baseline) {
		out.add(n.paint(style, line), "\n")
		style = plain
	}
}
