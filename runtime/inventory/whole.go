package inventory

import (
	"cmp"
	"os"

	"github.com/svprobe/svprobe/runtime/report"
)

// Load merges the reports at paths, where "-" is stdin. It stops at the first
// that cannot be read, and returns the problems so far even then.
func Load(paths ...string) (v *Inventory, problems []Problem, err error) {
	v = New()
	for _, path := range paths {
		var found []Problem
		if path == "-" {
			found, err = v.Read("stdin", os.Stdin)
		} else {
			found, err = v.ReadFile(path)
		}
		if problems = append(problems, found...); err != nil {
			break
		}
	}
	v.Len() // sorts now, on this goroutine
	return v, problems, err
}

// Report writes every host, and the results of scripts that ran before and after
// the scans. It leaves w open.
func (v *Inventory) Report(w *report.Writer) error {
	err := w.WriteScripts(report.PreScan, v.Scripts(report.PreScan))
	for host := range v.Hosts() {
		if err = w.WriteHost(host); err != nil {
			break
		}
	}
	return cmp.Or(err, w.WriteScripts(report.PostScan, v.Scripts(report.PostScan)))
}
