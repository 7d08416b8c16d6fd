package main

import (
	"errors"
	"os"
	"strings"
	"testing"
)

func TestGoInstallGetsTheModulesSettings(t *testing.T) {
	module, moduleErr := os.ReadFile("../../go.mod")
	source, sourceErr := os.ReadFile("main.go")
	if err := errors.Join(moduleErr, sourceErr); err != nil {
		t.Fatal(err)
	}
	_, block, found := strings.Cut(string(module), "godebug (")
	if !found {
		t.Fatal("go.mod has no godebug block")
	}
	block, _, _ = strings.Cut(block, ")")
	for setting := range strings.FieldsSeq(block) {
		// Only the tests' mocks link crypto/tls.
		if !strings.HasPrefix(setting, "tls") && !strings.Contains(string(source), "//go:debug "+setting) {
			t.Errorf("main.go lacks //go:debug %s", setting)
		}
	}
}
