package script

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/runtime/script/internal/selection"
)

// TestStockScriptsLoad runs the top level of every installed script, and none
// of their rules.
func TestStockScriptsLoad(t *testing.T) {
	search := installedNmap(t)
	index, ok := search.Find("scripts/script.db")
	if !ok {
		t.Skip("Nmap's scripts are not installed")
	}
	engine, log := load(t, Options{Scripts: "all", Search: search, Dialer: noNetwork{t}})
	loaded := engine.Scripts()
	entries := must(selection.ParseIndex(must(readText(index.Path))))
	for _, entry := range entries {
		name := selection.Name(entry.File)
		if slices.ContainsFunc(loaded, func(info Info) bool { return info.Name == name }) {
			continue
		}
		if !strings.Contains(log.String(), "script "+name+" is skipped: it needs libssh2") {
			t.Errorf("%s is missing, and not for want of libssh2", name)
		}
		if slices.Contains(entry.Categories, "version") || slices.Contains(entry.Categories, "default") {
			t.Errorf("%s, of %v, is skipped", name, entry.Categories)
		}
	}
	t.Logf("%d of the %d scripts in %s load\n%s", len(loaded), len(entries), filepath.Dir(index.Path), log)
}

// TestStockLibraries runs the unit tests that come in Nmap's libraries.
func TestStockLibraries(t *testing.T) {
	const body = `local unittest, names = require "unittest", {}
		package.loaded.control = { test_suite = unittest.TestSuite:new() }
		package.loaded.control.test_suite:add_test(unittest.equal(1, 2), "meant to fail")
		for name in pairs(unittest.run_tests({ "control" })) do names[#names + 1] = name end
		for name in pairs(unittest.run_tests()) do names[#names + 1] = name end
		return table.concat(names, " ")`
	options := Options{Search: installedNmap(t), Args: "unittest.run", Dialer: noNetwork{t}}
	if output, log := runOn(t, options, 1, body); output != "control" {
		t.Errorf("the failures are: %s\n%s", output, log)
	}
}
