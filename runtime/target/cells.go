package target

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"unicode"

	"github.com/svprobe/svprobe/runtime/target/internal/heading"
)

// mayBeAddress is a quick test for a word that is meant as an IP address, with
// or without a range, ports or a URL around it. Dates, times and MACs fail it.
func mayBeAddress(word string) bool {
	if _, rest, isURL := strings.Cut(word, "://"); isURL {
		word = authorityOf(rest)
		word = word[strings.LastIndexByte(word, '@')+1:]
	}
	if colons := strings.Count(word, ":"); colons > 1 {
		const worldWideName = len("20:00:00:25:b5:00:00:0f")
		host, _, _ := strings.Cut(word, "%")
		return (strings.Contains(word, "::") || colons >= 7 && len(word) != worldWideName) &&
			strings.Trim(strings.ToLower(host), "0123456789abcdef:.[]/-,tpu") == ""
	}
	host, _, _ := strings.Cut(word, ":")
	host, _, _ = strings.Cut(host, "/")
	return strings.Count(host, ".") >= 3 && strings.Trim(host, "0123456789.,-*") == "" && strings.Trim(host, ".,-") != ""
}

// splitWords divides text at white space, quotes, bars, semicolons and commas, but
// not at a comma inside a target such as 10.0.0.1,5 or db:22,80.
func splitWords(text string) (words []string) {
	breaks := `;"'|`
	if strings.Contains(text, "://") {
		breaks = `;"'`
	}
	for word := range strings.FieldsFuncSeq(text, func(c rune) bool { return unicode.IsSpace(c) || strings.ContainsRune(breaks, c) }) {
		if word = strings.Trim(word, ","); word == "" {
			continue
		}
		if strings.Contains(word, ",") && !isOneTarget(word) {
			words = slices.AppendSeq(words, strings.FieldsFuncSeq(word, func(c rune) bool { return c == ',' }))
		} else {
			words = append(words, word)
		}
	}
	return words
}

// isOneTarget does not take "7,10.0.0.1" for 7.0.0.1 and 10.0.0.1, as Nmap would.
func isOneTarget(word string) bool {
	first, _, _ := strings.Cut(word, ",")
	if !strings.Contains(first, ":") && (isNumber(first) || !mayBeAddress(word)) {
		return false
	}
	_, err := parseForms(word)
	return err == nil
}

// joinAddresses makes one word of "A - B", "A to B", "A / 24" and "A MASK". Beside
// a mask, an address stands for its network if it is the network's first or wide is set.
func joinAddresses(words []string, wide bool) (joined []string, masks int) {
	for i := 0; i < len(words); i++ {
		word := words[i]
		if i+1 == len(words) || !mayBeAddress(strings.TrimSuffix(word, "-")) {
			joined = append(joined, word)
			continue
		}
		link, next, used := "", words[i+1], 1
		switch lower := strings.ToLower(next); {
		case strings.HasSuffix(word, "-"):
			word, link = strings.TrimSuffix(word, "-"), "-"
		case len(next) > 1 && (next[0] == '-' || next[0] == '/'):
			link, next = next[:1], next[1:]
		case i+2 == len(words):
		case lower == "-" || lower == "~" || lower == "to" || lower == "bis":
			link, next, used = "-", words[i+2], 2
		case lower == "/" && (!mayBeAddress(words[i+2]) || strings.HasPrefix(words[i+2], "255.")):
			link, next, used = "/", words[i+2], 2
		case lower == "mask" || lower == "netmask":
			next, used = words[i+2], 2
		}
		_, isOctet := parseNumber(next, 255)
		if _, isMask := maskLength(next); isMask && link == "" && !strings.ContainsAny(word, "/:") {
			if block, err := parseAddresses(word + "/" + next); err != nil || wide || block.first.String() == word {
				word += "/" + next
			}
			i, masks = i+used, masks+1
		} else if link != "" && (isOctet || mayBeAddress(next)) {
			word, i = word+link+next, i+used
		} else {
			word = words[i]
		}
		joined = append(joined, word)
	}
	return joined, masks
}

// isPlaceholder recognises what people write in a cell that has no value.
func isPlaceholder(cell string) bool {
	const longest = len("not assigned") + 2
	if len(cell) > longest {
		return false
	}
	switch strings.ToLower(strings.Trim(cell, "-?*<>()[]#. ")) {
	case "", "n/a", "na", "n.a", "none", "null", "nil", "nan", "unknown", "tbd", "tba", "dhcp", "dynamic", "pending", "unassigned",
		"not assigned", "0.0.0.0", "::", "k.a", "keine", "unbekannt", "aucune", "inconnu", "ninguna", "なし", "不明":
		return true
	}
	return false
}

// cellWords returns the words of a cell, without remarks in round brackets
// unless those hold its only address, as in "web01 (10.0.0.1)".
func cellWords(cell string) []string {
	if !strings.ContainsAny(cell, " \t\n,;|\"'([{") {
		return []string{cell}
	}
	// Square brackets are a list's, unless they are round an IPv6 address.
	breaks := "|[]{}"
	if strings.Contains(cell, "]:") || strings.Contains(cell, "://") {
		breaks = "|"
	}
	var outside, inside strings.Builder
	depth := 0
	for _, c := range cell {
		switch {
		case c == '(':
			depth, c = depth+1, ' '
		case c == ')':
			depth, c = max(depth-1, 0), ' '
		case strings.ContainsRune(breaks, c):
			c = ' '
		}
		if depth > 0 {
			inside.WriteRune(c)
		} else {
			outside.WriteRune(c)
		}
	}
	words := splitWords(outside.String())
	if remark := splitWords(inside.String()); len(words) == 1 && !mayBeAddress(words[0]) && len(remark) == 1 && mayBeAddress(remark[0]) {
		return remark
	}
	words, _ = joinAddresses(words, false)
	return words
}

// addressWords returns the addresses of a cell that is a list of them, and nil
// for any other. Each may follow a tag such as "eth0:", and a remark may end the list.
func addressWords(cell string) (found []string) {
	if !strings.ContainsAny(cell, ".:") {
		return nil
	}
	remark := false
	for _, word := range cellWords(cell) {
		switch {
		case !mayBeAddress(word):
			remark = remark || !strings.HasSuffix(word, ":") && word != "/" && word != "&" && word != "and"
		case remark:
			return nil
		default:
			found = append(found, word)
		}
	}
	return found
}

func holdsAddress(cell string) bool { return addressWords(plainText(cell)) != nil }

// asInterface reads "10.0.0.5/24" as the host that has this address, unless it
// is the first of a block that has room for others.
func asInterface(word string, spec Spec) Spec {
	base, _, isBlock := strings.Cut(word, "/")
	if addr, err := netip.ParseAddr(base); isBlock && err == nil && spec.addresses.first != addr.Unmap() {
		spec.addresses = single(addr)
	}
	return spec
}

// isMachine rules out what hosts files and inventories list that is no machine
// to connect to: multicast, broadcast, unspecified and unscoped link-local addresses.
func isMachine(addr netip.Addr) bool {
	first := addr.AsSlice()[0]
	if addr.Is4() {
		return first != 0 && first < 224
	}
	return !addr.IsUnspecified() && (first < 0xfe || addr.Zone() != "")
}

// isPlainWord reports whether a name could as well be a word of a sentence.
func isPlainWord(word string) bool {
	return !strings.ContainsAny(strings.TrimSuffix(word, "."), "0123456789.:/") && !strings.EqualFold(word, "localhost")
}

// readsAsProse reports whether a plain word is likelier a title's or a note's than a host's.
func readsAsProse(word string) bool {
	return isPlainWord(word) && (isCapitalised(word) || heading.Of(word).Only(heading.Prose|heading.Title|heading.Total))
}

func isCapitalised(word string) bool {
	return len(word) > 1 && word[0] >= 'A' && word[0] <= 'Z' && !strings.ContainsFunc(word[1:], func(c rune) bool { return c < 'a' || c > 'z' })
}

// addressesIn finds every address, block and range in any text, for an
// exclusion. The error is for the first word that only resembles one.
func addressesIn(text string) (specs []Spec, err error) {
	if !strings.ContainsAny(text, ".:") && !strings.Contains(text, "\uff0e") {
		return nil, nil
	}
	words, _ := joinAddresses(splitWords(strings.Map(func(c rune) rune {
		if strings.ContainsRune(`()<>{}|=\`, c) || c >= 0x80 {
			return ' '
		}
		return c
	}, plainText(text))), true)
	for _, word := range words {
		if mayBeAddress(word) {
			if spec, wordErr := parseSpec(word); wordErr == nil {
				specs = append(specs, Spec{hosts: spec.hosts})
				continue
			}
		}
		inner, wordErr := addressesInWord(word)
		if specs = append(specs, inner...); err == nil {
			err = wordErr
		}
	}
	return slices.DeleteFunc(specs, func(spec Spec) bool { return spec.name != "" }), err
}

// addressesInWord looks inside the likes of "eth0:10.0.0.1." and "[fd00::1]".
func addressesInWord(word string) (specs []Spec, err error) {
	for _, alphabet := range [...]string{"0123456789./*-", "0123456789abcdefABCDEF:/-"} {
		for part := range strings.FieldsFuncSeq(word, func(c rune) bool { return !strings.ContainsRune(alphabet, c) }) {
			if part = strings.Trim(part, "./-"); !mayBeAddress(part) {
				continue
			}
			found, partErr := parseAddresses(part)
			if partErr == nil {
				specs = append(specs, Spec{hosts: hosts{addresses: found}})
			} else if err == nil {
				err = fmt.Errorf("bad target %s: %w", quote(part), partErr)
			}
		}
	}
	return specs, err
}
