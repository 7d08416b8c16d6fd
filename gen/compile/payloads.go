package compile

import (
	"github.com/svprobe/svprobe/gen/internal/probefile"
	"github.com/svprobe/svprobe/runtime/table"
)

// Payloads compiles an nmap-payloads file, which Nmap had up to 7.93, for
// [table.Table.Payloads]. Faults in it come as an *Error.
func Payloads(file File) ([]table.Payload, error) {
	payloads, faults := probefile.ParsePayloads(file.Data)
	if len(faults) > 0 {
		return nil, &Error{file.diagnostics(faults, false)}
	}
	return payloads, nil
}
