package report

import "strings"

// Script is the output of one script. Its strings are raw bytes: each format
// escapes them.
type Script struct {
	ID       string
	Output   string    // the text for people
	Elements []Element // the same for programs, in XML and JSON; may be empty
}

// Element is a node in a script's structured output: a value, or a table of
// further elements.
type Element struct {
	Key      string // empty for an item of a list
	Value    string
	Table    bool // it has Children, even if none, in place of a Value
	Children []Element
}

// Phase is when scripts that belong to no host run.
type Phase int

// The phases.
const (
	PreScan Phase = iota
	PostScan
)

func (p Phase) prefix() string {
	if p == PostScan {
		return "post"
	}
	return "pre"
}

func (e *Element) isTable() bool { return e.Table || len(e.Children) > 0 }

// The control characters that script output keeps, as in Nmap.
const (
	keptInText = "\t\n"
	keptInData = "\t\n\r"
)

// scriptText writes each byte that is neither printable ASCII nor in keep as \xHH.
func scriptText(s, keep string) string {
	var out text
	for i := range len(s) {
		if c := s[i]; isPrintableASCII(c) || strings.IndexByte(keep, c) >= 0 {
			out = append(out, c)
		} else {
			out.hexEscape(c)
		}
	}
	return string(out)
}

// scriptLines writes scripts as the normal report shows them.
func scriptLines(out *text, scripts []Script) {
	for _, script := range scripts {
		if script.Output == "" {
			continue
		}
		rest := printable(script.ID) + ": " + strings.TrimSuffix(scriptText(script.Output, keptInText), "\n")
		for {
			line, after, more := strings.Cut(rest, "\n")
			if !more {
				out.add("|_", line, "\n")
				break
			}
			out.add("| ", line, "\n")
			rest = after
		}
	}
}
