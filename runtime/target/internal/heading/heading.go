// Package heading tells what the heading of a table's column says.
//
// A heading is cut into words, and a word into the terms of a small vocabulary,
// so "Mgmt IP", "privateIpAddress", "Standardgateway" and "管理IPアドレス" need no
// entries of their own. A heading is only evidence: what the column holds is the rest.
package heading

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// Sense is the set of things that the words of a heading say.
type Sense uint32

// The senses.
const (
	Address  Sense = 1 << iota // an address, though perhaps a street's
	IP                         // an IP address; comes with Address
	Host                       // what can be looked up
	Target                     // what is to be reached: FQDN, URL; comes with Host
	Machine                    // server, device, computer
	Name                       // name, label
	Domain                     // a domain, of the host or around it
	DNS                        // a name in DNS, or a name server
	Network                    // subnet, prefix, range
	Mask                       // netmask
	First                      // where a range starts
	Last                       // where it ends
	Which                      // one of a host's several: public, private, management
	Side                       // a host's lesser address: iLO, backup
	Foreign                    // another machine: gateway, NTP, the old one
	Remark                     // no host and no port: owner, version, notes
	Virtual                    // only a list of virtual machines has it
	Switch                     // only a list of switch ports has it
	Port                       // port
	TCP                        // TCP
	UDP                        // UDP
	Protocol                   // protocol
	State                      // state, status
	Total                      // starts a row of totals
	Title                      // likelier in a title than as a host's name
	Prose                      // the, not, of
	Filler                     // says nothing: number, default
	Numbered                   // has a number, as DNS2 and server01 do
	Unknown                    // has a word that is not in the vocabulary
)

const (
	maxHeadingBytes = 120
	maxTermBytes    = 24

	// minInnerBytes is the shortest term that counts inside an unknown word.
	minInnerBytes = 6
)

// Any reports whether s has any of the senses.
func (s Sense) Any(senses Sense) bool { return s&senses != 0 }

// Only reports whether s has some of the senses, and none but those.
func (s Sense) Only(senses Sense) bool { return s&senses != 0 && s&^(senses|Filler) == 0 }

// Of returns the senses of a heading, in any letter case. It has none if it is
// empty. Bytes that are not UTF-8 are taken for Latin-1.
func Of(heading string) (senses Sense) {
	if len(heading) > maxHeadingBytes {
		return Unknown
	}
	for word := range strings.FieldsSeq(fold(heading)) {
		if word[0] >= '0' && word[0] <= '9' {
			senses |= Numbered
		} else if whole, ok := cover(word); ok {
			senses |= whole
		} else {
			senses |= inner(word) | Unknown
		}
	}
	return senses
}

// fold gives lower case without accents, with spaces round each word. A word
// also ends where the script changes.
func fold(text string) string {
	var folded strings.Builder
	lastScript := 0
	for len(text) > 0 {
		c, size := utf8.DecodeRuneInString(text)
		if c == utf8.RuneError {
			c = rune(text[0])
		}
		text, c = text[size:], withoutAccent(unicode.ToLower(c))
		script := 0
		switch {
		case unicode.Is(unicode.Mn, c):
			continue
		case (c == '4' || c == '6') && (strings.HasSuffix(folded.String(), "ipv") || strings.HasSuffix(folded.String(), "ip")):
			continue
		case c >= '0' && c <= '9':
			script = 1
		case c >= 'a' && c <= 'z':
			script = 2
		case unicode.IsLetter(c):
			script = 3
		}
		if script != lastScript {
			folded.WriteByte(' ')
		}
		if lastScript = script; script != 0 {
			folded.WriteRune(c)
		}
	}
	return folded.String()
}

func withoutAccent(c rune) rune {
	const accented, plain = "àáâãäåçèéêëìíîïñòóôõöøùúûüýßčęłńśšżž", "aaaaaaceeeeiiiinoooooouuuuyscelnsszz"
	if c >= 'ａ' && c <= 'ｚ' {
		return c - 'ａ' + 'a'
	}
	if c >= utf8.RuneSelf {
		if at := strings.IndexRune(accented, c); at >= 0 {
			return rune(plain[at/2])
		}
	}
	return c
}

// cover spells a word with terms, the longest first.
func cover(word string) (Sense, bool) {
	if senses := senseOf(word); senses != 0 {
		return senses, true
	}
	// rest[i] holds the senses of word[i:], or none if terms cannot spell it.
	rest := make([]Sense, len(word)+1)
	rest[len(word)] = Filler
	if strings.HasSuffix(word, "s") {
		rest[len(word)-1] = Filler
	}
	for from := len(word) - 2; from >= 0; from-- {
		for to := min(len(word), from+maxTermBytes); to > from+1 && rest[from] == 0; to-- {
			if rest[to] == 0 {
				continue
			}
			if senses := senseOf(word[from:to]); senses != 0 && senses != Prose {
				rest[from] = senses | rest[to]&^Filler
			}
		}
	}
	return rest[0], rest[0] != 0
}

// inner finds the long terms in a compound word.
func inner(word string) (senses Sense) {
	for from := 0; from < len(word); from++ {
		for to := min(len(word), from+maxTermBytes); to >= from+minInnerBytes; to-- {
			if found := senseOf(word[from:to]); found != 0 {
				senses, from = senses|found&^Prose, to-1
				break
			}
		}
	}
	return senses
}
