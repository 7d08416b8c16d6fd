package starttls

import "strings"

// clientName can be nobody's (RFC 2606).
const clientName = "svprobe.invalid"

// line reads a line, in upper case and without its end.
func (p *peer) line() string { return strings.ToUpper(strings.TrimRight(p.until('\n'), "\r\n")) }

// code reads a reply of one or more lines, and returns its three digits.
func (p *peer) code() string {
	for p.err == nil {
		line := p.line() + " "
		// In FTP, the lines within a reply may be any text.
		if len(line) > 3 && line[3] == '-' {
			for last := line[:3] + " "; p.err == nil && !strings.HasPrefix(line, last); {
				line = p.line() + " "
			}
		}
		if code, _, _ := strings.Cut(line, " "); len(code) == 3 && code[0] != '1' { // 1 says to wait
			return code
		}
	}
	return ""
}

func (p *peer) command(line string) (code string) {
	p.send(line + "\r\n")
	return p.code()
}

// smtp follows RFC 3207. The greetings of SMTP and LMTP are alike, so either may
// have been named for the other.
func smtp(p *peer, hello, otherHello string) error {
	return p.verdict(p.code() == "220" &&
		(p.command(hello+" "+clientName) == "250" || p.command(otherHello+" "+clientName) == "250") &&
		p.command("STARTTLS") == "220")
}

// ftp follows RFC 4217, and then the draft that came before it.
func ftp(p *peer) error {
	agreed := func(code string) bool { return code == "234" || code == "334" }
	return p.verdict(p.code() == "220" && (agreed(p.command("AUTH TLS")) || agreed(p.command("AUTH SSL"))))
}

// nntp follows RFC 4642.
func nntp(p *peer) error {
	return p.verdict(strings.HasPrefix(p.code(), "20") && p.command("STARTTLS") == "382")
}

// pop3 follows RFC 2595.
func pop3(p *peer) error {
	if !strings.HasPrefix(p.line(), "+OK") {
		return p.verdict(false)
	}
	p.send("STLS\r\n")
	return p.verdict(strings.HasPrefix(p.line(), "+OK"))
}

// ok reads up to a status line with that tag, and reports whether it says OK.
func (p *peer) ok(tag string) bool {
	for p.err == nil {
		if rest, tagged := strings.CutPrefix(p.line(), tag); tagged {
			switch status, _, _ := strings.Cut(rest, " "); status {
			case "OK", "NO", "BAD", "BYE", "PREAUTH":
				return status == "OK"
			}
		}
	}
	return false
}

// imap follows RFC 2595.
func imap(p *peer) error { return okThenOK(p, "* ", "A ") }

// sieve follows RFC 5804.
func sieve(p *peer) error { return okThenOK(p, "", "") }

func okThenOK(p *peer, greetingTag, tag string) error {
	if !p.ok(greetingTag) {
		return p.verdict(false)
	}
	p.send(tag + "STARTTLS\r\n")
	return p.verdict(p.ok(tag))
}
