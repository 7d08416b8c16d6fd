// Package resumeargs makes the command line of a resumed scan. The report that
// holds it may be hostile, so its flags are vetted.
package resumeargs

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/runtime/reportfile"
	"github.com/svprobe/svprobe/runtime/resume"
)

// Command returns the arguments with which to go on: the report's, then the
// typed flags, which replace any of the same name. Reports are added instead.
// It refuses what the report may not ask for by itself. It sets s.Folder and
// s.ReverseNames.
func Command(s *resume.Scan, set *nmapargs.Set, typedArgs []string) ([]string, error) {
	typed, err := set.Split(typedArgs)
	if err != nil {
		return nil, err
	}
	typed = slices.DeleteFunc(typed, func(w nmapargs.Word) bool { return w.Flag != nil && w.Flag.Name() == "resume" })
	for _, word := range typed {
		if word.Flag == nil {
			return nil, fmt.Errorf("--resume takes its targets from the report, and not %q", word)
		} else if !isScanFlag(word) {
			return nil, fmt.Errorf("--resume and %s do not go together", word.Flag)
		}
	}
	recorded, err := set.Split(s.Args)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.Path, err)
	}
	recorded = slices.DeleteFunc(recorded, func(w nmapargs.Word) bool { return w.Flag != nil && !isReport(w) && has(typed, w.Flag.Name()) })
	all := slices.Concat(recorded, typed)
	s.Folder = findFolder(s, recorded)
	var args, targets []string
	for _, word := range recorded {
		if word.Flag == nil {
			targets = append(targets, word.Value())
		} else if !isScanFlag(word) {
			return nil, fmt.Errorf("%s: %s is not one of a scan's own flags", s.Path, word.Flag)
		} else if why := danger(word, all); why != "" {
			return nil, fmt.Errorf("%s asks for %q, and %s: if you mean that, type the flag beside --resume", s.Path, word, why)
		} else {
			args = append(args, inFolder(s.Folder, word))
		}
	}
	for _, word := range typed {
		args = append(args, word.String())
	}
	if slices.ContainsFunc(targets, func(target string) bool { return target != "-" && strings.HasPrefix(target, "-") }) {
		args = append(args, "--")
	}
	s.ReverseNames = has(all, "reverse-dns")
	return append(args, targets...), nil
}

func has(words []nmapargs.Word, names ...string) bool {
	return slices.ContainsFunc(words, func(w nmapargs.Word) bool { return w.Flag != nil && slices.Contains(names, w.Flag.Name()) })
}

func isPath(word nmapargs.Word) bool {
	value := word.Flag.Value()
	return value == "FILE" || value == "DIR" || value == "BASE"
}

func isReport(word nmapargs.Word) bool {
	return word.Flag != nil && word.Flag.Group == nmapargs.Reports && isPath(word)
}

func isScanFlag(word nmapargs.Word) bool {
	switch name := word.Flag.Name(); word.Flag.Group {
	case nmapargs.Saved:
		return name == "baseline"
	case nmapargs.Health:
		return false
	case nmapargs.Other:
		return word.Flag.Minor && word.Flag.Value() == "" // those that change nothing
	default:
		return name != "sL" && name != "script-help"
	}
}

// danger says why a flag needs the user's own word, or returns "". A flag that
// reads a file needs it unless it is known here to be harmless.
func danger(word nmapargs.Word, all []nmapargs.Word) string {
	switch word.Flag.Name() {
	case "script", "sC", "script-args", "script-args-file":
		return "scripts can do anything"
	case "datadir":
		if has(all, "script", "sC") {
			return "scripts would be loaded from there"
		}
	case "proxy", "dns-servers":
		if strings.Contains(word.Value(), "@") {
			return "reports leave out its password"
		} else if has(all, "iL", "excludefile") {
			return "the words of a file would be sent there"
		}
	case "iL", "excludefile", "versiondb", "servicedb", "extra-probes", "baseline":
	default:
		if isPath(word) && !isReport(word) {
			return "that file may be a secret"
		}
	}
	return ""
}

// findFolder returns the folder that the scan was started in, if the report's
// own name shows that to be another than the current one.
func findFolder(s *resume.Scan, recorded []nmapargs.Word) string {
	path, err := filepath.Abs(s.Path)
	if err != nil {
		return ""
	}
	for _, word := range recorded {
		if !isReport(word) || !filepath.IsLocal(word.Value()) {
			continue
		}
		written := path
		if word.Flag.Value() == "BASE" {
			written = strings.TrimSuffix(path, filepath.Ext(path))
		}
		name := string(os.PathSeparator) + filepath.Clean(reportfile.Name(word.Value(), s.Start))
		if folder, found := strings.CutSuffix(written, name); found && !reportfile.SamePath(folder+string(os.PathSeparator), ".") {
			return folder + string(os.PathSeparator)
		} else if found {
			break
		}
	}
	return ""
}

// inFolder returns a word whose path means what it did when the scan started.
func inFolder(folder string, word nmapargs.Word) string {
	path := word.Value()
	if folder == "" || !isPath(word) || path == "" || path == reportfile.Stdout || filepath.IsAbs(path) {
		return word.String()
	} else if isReport(word) {
		folder = strings.ReplaceAll(folder, "%", "%%")
	}
	return word.Flag.String() + "=" + filepath.Join(folder, path)
}

// Quote joins arguments for a person to read, and shows where each one ends.
func Quote(args []string) string {
	words := make([]string, len(args))
	for i, arg := range args {
		if words[i] = strconv.Quote(arg); arg != "" && words[i] == `"`+arg+`"` && !strings.Contains(arg, " ") {
			words[i] = arg
		}
	}
	return strings.Join(words, " ")
}
