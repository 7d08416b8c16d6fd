// Package signatures decides which probe table and port table are in force:
// the compiled-in ones, or files read at run time.
package signatures

import (
	"fmt"
	"io"
	"runtime/debug"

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

// Register adds the flags to set.
func (f *Flags) Register(set *nmapargs.Set) {
	set.String(&f.VersionDB, "--versiondb FILE", "use these probes in place of the built-in ones")
	set.Bool(&f.BuiltIn, "--builtin", "use the compiled-in tables, whatever files are found")
	set.Minor()
	set.Strings(&f.ExtraProbes, "--extra-probes FILE", "add probes and signatures to those in force")
	set.String(&f.ServiceDB, "--servicedb FILE", "use this port table in place of the built-in one")
	set.String(&f.DataDir, "--datadir DIR", "look there first for data files and scripts")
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
	search, err := f.Search()
	if err != nil {
		return Probes{}, err
	}
	if f.DataDir != "" && !search.GivenHasData() {
		fmt.Fprintf(stderr, "svprobe: --datadir %s holds no data file or scripts\n", f.DataDir)
	}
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
	if override == "" {
		probes.Table, probes.Warnings, err = compile.Overlay(probes.Table, probes.Files...)
	} else if probes.Table, probes.Warnings, err = compile.Probes(probes.Files...); err == nil {
		probes.Table.Payloads, err = f.payloads(search)
	}
	return probes, err
}

// payloads returns the UDP payloads that go with a probe file read at run time.
func (f *Flags) payloads(search *datafile.Search) ([]table.Payload, error) {
	found, ok := search.Override("nmap-payloads")
	if !ok || f.BuiltIn {
		return generated.Probes().Payloads, nil
	}
	file, err := compile.ReadFile(found.Path)
	if err != nil {
		return nil, err
	}
	return compile.Payloads(file)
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
	services, skipped, err := compile.PortTable(file)
	for _, warning := range skipped {
		fmt.Fprintln(stderr, "svprobe:", warning)
	}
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
