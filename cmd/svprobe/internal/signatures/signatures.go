// Package signatures decides which probe table and port table are in force:
// the compiled-in ones, or files read at run time.
package signatures

import (
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"github.com/spf13/pflag"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/nmapargs"
	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/generated"
	"github.com/svprobe/svprobe/runtime/datafile"
	"github.com/svprobe/svprobe/runtime/table"
)

// compileGCPercent is the collector's setting while a file compiles. Most of
// what the compiler allocates is short-lived, and the wait is the user's.
const compileGCPercent = 400

// Flags are the options that choose the data files.
type Flags struct {
	VersionDB   string
	ServiceDB   string
	DataDir     string
	ExtraProbes []string
	BuiltIn     bool // search for no override

	search *datafile.Search
}

// Define adds the flags to set.
func (f *Flags) Define(set *nmapargs.Set) {
	set.String(&f.VersionDB, "--versiondb FILE", "use these probes in place of the built-in ones")
	set.Strings(&f.ExtraProbes, "--extra-probes FILE", "add probes and signatures to those in force")
	set.Bool(&f.BuiltIn, "--builtin", "use the compiled-in tables, whatever files are found")
	set.Minor()
	set.String(&f.ServiceDB, "--servicedb FILE", "use this port table in place of the built-in one")
	set.String(&f.DataDir, "--datadir DIR", "look there first for data files and scripts")
}

// Register adds the flags to set.
func (f *Flags) Register(set *pflag.FlagSet) {
	set.Func("versiondb", "use the probes in `FILE` instead of the built-in ones", setPath(&f.VersionDB))
	set.Func("extra-probes", "lay the probes in `FILE` over those in force (repeatable)", func(path string) error {
		f.ExtraProbes = append(f.ExtraProbes, path)
		return checkPath(path)
	})
	set.Func("servicedb", "use the port table in `FILE` instead of the built-in one", setPath(&f.ServiceDB))
	set.Func("datadir", "look in `DIR` first for data files and scripts", setPath(&f.DataDir))
}

func setPath(value *string) func(string) error {
	return func(path string) error {
		*value = path
		return checkPath(path)
	}
}

// checkPath keeps an unset shell variable from meaning the built-in files.
func checkPath(path string) error {
	if path == "" {
		return errors.New("expected a path")
	}
	return nil
}

// Probes is the probe table in force.
type Probes struct {
	Table *table.Table
	// Files are those read at run time. They are the last of Table.Sources, in
	// the same order.
	Files []compile.File
	// Warnings are about Files.
	Warnings []compile.Diagnostic
}

// BuiltIn reports whether Table.Sources[source] was compiled in.
func (p Probes) BuiltIn(source int) bool {
	return source < len(p.Table.Sources)-len(p.Files)
}

// Services is the port table in force.
type Services struct {
	Table   *table.Services
	BuiltIn bool
}

// Search returns the order in which data files are looked for.
func (f *Flags) Search() (*datafile.Search, error) {
	if f.search == nil {
		search, err := datafile.NewSearch(f.DataDir)
		if err != nil {
			return nil, fmt.Errorf("--datadir: %w", err)
		}
		f.search = search
	}
	return f.search, nil
}

// Load returns the probe table in force. It writes a line to stderr about an
// override that no flag asked for. Faults in a file come as a *compile.Error.
func (f *Flags) Load(stderr io.Writer) (Probes, error) {
	override, err := f.override(f.VersionDB, "nmap-service-probes", generated.Probes().Sources[0], "signatures", stderr)
	if err != nil {
		return Probes{}, err
	}
	paths := f.ExtraProbes
	if override != "" {
		paths = append([]string{override}, paths...)
	}
	probes := Probes{Table: generated.Probes()}
	if len(paths) == 0 {
		return probes, nil
	}
	for _, path := range paths {
		file, err := compile.ReadFile(path)
		if err != nil {
			return Probes{}, err
		}
		probes.Files = append(probes.Files, file)
	}
	defer debug.SetGCPercent(debug.SetGCPercent(compileGCPercent))
	if override != "" {
		probes.Table, probes.Warnings, err = compile.Probes(probes.Files...)
	} else {
		probes.Table, probes.Warnings, err = compile.Overlay(probes.Table, probes.Files...)
	}
	return probes, err
}

// LoadServices is Load for the port table.
func (f *Flags) LoadServices(stderr io.Writer) (Services, error) {
	override, err := f.override(f.ServiceDB, "nmap-services", generated.Services().Source, "port table", stderr)
	if err != nil || override == "" {
		return Services{Table: generated.Services(), BuiltIn: true}, err
	}
	file, err := compile.ReadFile(override)
	if err != nil {
		return Services{}, err
	}
	services, err := compile.Services(file)
	return Services{Table: services}, err
}

// override returns the path of the file that replaces a compiled-in one, or "".
// A copy of the compiled-in file replaces nothing, so the overlays and payloads
// that were compiled in with it stay in force.
func (f *Flags) override(flagValue, name string, compiled table.Source, what string, stderr io.Writer) (string, error) {
	search, err := f.Search()
	if err != nil || flagValue != "" || f.BuiltIn {
		return flagValue, err
	}
	file, found := search.Override(name)
	if !found || file.HasSHA256(compiled.SHA256) {
		return "", nil
	}
	if !file.Given {
		fmt.Fprintf(stderr, "svprobe: using %s in place of the built-in %s; --builtin ignores it\n", file.Path, what)
	}
	return file.Path, nil
}
