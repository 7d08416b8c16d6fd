package manual

import (
	"fmt"
	"strings"
)

const (
	screenWidth = 80
	textColumn  = 25 // where a flag's text starts
)

// Help returns the text of --help. Unless full, it only names the minor flags.
func (c *Command) Help(full bool) string {
	out := new(strings.Builder)
	fmt.Fprintf(out, "%s %s\n\n", c.Name, c.Summary)
	fmt.Fprintf(out, "Usage: %s\n\n", strings.ReplaceAll(c.Usage, "\n", "\n       "))
	fmt.Fprintf(out, "Examples:\n  %s\n\n", strings.ReplaceAll(c.Examples, "\n", "\n  "))
	for _, s := range c.sections() {
		fmt.Fprintln(out, strings.TrimSpace(s.title+": "+s.note))
		var named []string
		for _, flag := range s.flags {
			if flag.Minor && !full {
				named = append(named, flag.String())
				continue
			}
			form := flag.Form
			if spellings := flag.Spellings(); !full && len(spellings) > 1 {
				form = strings.Replace(form, ", "+spellings[1], "", 1)
			}
			writeWrapped(out, "  "+form+" ", textColumn, strings.Fields(flag.Text))
		}
		if len(named) > 0 {
			writeWrapped(out, "  also", len("  also "), named)
		}
	}
	fmt.Fprintf(out, "\n%s\n", c.Notes)
	return out.String()
}

// writeWrapped writes line and then words, which go no further left than indent.
func writeWrapped(out *strings.Builder, line string, indent int, words []string) {
	for _, word := range words {
		if len(line)+len(" ")+len(word) > screenWidth {
			fmt.Fprintln(out, strings.TrimRight(line, " "))
			line = ""
		}
		line = fmt.Sprintf("%-*s %s", indent-1, line, word)
	}
	fmt.Fprintln(out, line)
}
