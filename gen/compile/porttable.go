package compile

import (
	"fmt"

	"github.com/svprobe/svprobe/gen/internal/probefile"
	"github.com/svprobe/svprobe/runtime/table"
)

// maxPortTableWarnings is how many bad lines get a warning each.
const maxPortTableWarnings = 10

// PortTable is [Services], but skips a bad line with a warning, as Nmap does. A
// file with no good line, or a thousand bad ones, is taken for something else,
// and gives an *Error.
func PortTable(file File) (*table.Services, []Diagnostic, error) {
	entries, faults := probefile.ParseServices(file.Data)
	if !probefile.Skippable(entries, faults) {
		return nil, nil, &Error{file.diagnostics(summarize(faults), false)}
	}
	for i := range faults {
		faults[i].Cause += "; the line is skipped"
	}
	if len(entries) == 0 {
		faults = []probefile.Fault{{Place: probefile.Place{Line: 1, Column: 1}, Cause: "the file lists no TCP or UDP port"}}
	}
	return &table.Services{Format: table.Format, Source: file.source(), Entries: entries}, file.diagnostics(summarize(faults), true), nil
}

func summarize(faults []probefile.Fault) []probefile.Fault {
	rest := len(faults) - maxPortTableWarnings
	if rest < 2 {
		return faults
	}
	faults[maxPortTableWarnings].Cause = fmt.Sprintf("%d more lines are bad, from this one on", rest)
	return faults[:maxPortTableWarnings+1]
}
