package manual

import (
	"fmt"
	"strings"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
)

// Page returns the manual page of a command and its subcommands, in roff. It
// has no date, so that every build makes the same.
func Page(version string, main Command, subcommands ...Command) string {
	out := new(strings.Builder)
	fmt.Fprintf(out, ".TH %s 1 \"\" \"%s %s\"\n.nh\n.ad l\n", strings.ToUpper(main.Name), main.Name, version)
	fmt.Fprintf(out, ".SH NAME\n%s \\- %s\n", main.Name, roff(main.Summary))
	fmt.Fprintf(out, ".SH SYNOPSIS\n%s.SH OPTIONS\n", unfilled(main.Usage))
	for _, s := range main.sections() {
		fmt.Fprintf(out, ".SS %s\n", s.title)
		if s.note != "" {
			fmt.Fprintf(out, "(%s)\n", roff(s.note))
		}
		writeOptions(out, s.flags)
	}
	fmt.Fprintf(out, ".SH EXAMPLES\n%s.SH NOTES\n%s", unfilled(main.Examples), unfilled(main.Notes))
	for _, sub := range subcommands {
		fmt.Fprintf(out, ".SH %s\n%s.PP\n%s %s\n", strings.ToUpper(sub.Name), unfilled(sub.Usage), sub.Name, roff(sub.Summary))
		writeOptions(out, sub.Flags)
		fmt.Fprintf(out, ".PP\n%s.PP\n%s", unfilled(sub.Notes), unfilled(sub.Examples))
	}
	fmt.Fprintf(out, ".SH SEE ALSO\n.BR nmap (1),\nand the full manual, in\n.I share/doc/%s\nunder the installation's prefix.\n", main.Name)
	return out.String()
}

func writeOptions(out *strings.Builder, flags []nmapargs.Flag) {
	for _, flag := range flags {
		names := strings.Join(flag.Spellings(), ", ")
		fmt.Fprintf(out, ".TP\n\\fB%s\\fI%s\\fR\n%s\n", roff(names), roff(flag.Form[len(names):]), roff(flag.Text))
	}
}

func unfilled(lines string) string { return ".nf\n" + roff(lines) + "\n.fi\n" }

// roff escapes text so that it prints as typed, and can be pasted into a shell.
func roff(text string) string {
	text = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`, "\n.", "\n\\&.").Replace("\n" + text)
	return text[1:]
}
