// Package scripting joins the script engine to a scan, and chooses the scripts
// from the flags. A build with the tag noscript keeps the flags, and refuses them.
package scripting

import (
	"errors"
	"strings"
	"time"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
)

// Flags are the options about scripts.
type Flags struct {
	defaults, version    bool
	lists, helpFor, args []string
	argsFile             string
	timeout              time.Duration
	debug                int
}

// Register adds the flags to set.
func (f *Flags) Register(set *nmapargs.Set) {
	if !BuiltIn {
		set.Minor()
	}
	set.Func("--script LIST", "run these scripts, files, folders or categories", addList(&f.lists))
	set.Bool(&f.defaults, "-sC", "run the category default")
	set.Minor()
	set.Strings(&f.args, "--script-args K=V,...", "give the scripts these arguments")
	set.Func("--script-help LIST", "describe these scripts, and run none", addList(&f.helpFor))
	set.Bool(&f.version, "-sV", "beside -sC or --script, add the category version")
	set.String(&f.argsFile, "--script-args-file FILE", "read the scripts' arguments from this file")
	set.Timeout(&f.timeout, "--script-timeout TIME", "stop a script after this long (15m; 0 is never)")
	set.Level(&f.debug, "-d, --debug", "show scripts' debugging messages; -dd for more")
}

func addList(lists *[]string) func(string) error {
	return func(list string) error {
		if strings.TrimSpace(list) == "" || list[0] == '-' {
			return errors.New("expected a list of scripts")
		}
		*lists = append(*lists, list)
		return nil
	}
}

// Asked reports whether the flags select any script.
func (f *Flags) Asked() bool { return f.defaults || len(f.lists)+len(f.helpFor) > 0 }

// HelpOnly reports whether the scripts are to be described, and not run.
func (f *Flags) HelpOnly() bool { return len(f.helpFor) > 0 }
