package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"strings"
	"testing"
)

func TestZipHoldsItsMembers(t *testing.T) {
	var packed bytes.Buffer
	if err := writeZip(&packed, "top", []member{{"a.exe", programMode, []byte("MZ")}, {"docs/b.md", textMode, []byte("text")}}); err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	if err != nil {
		t.Fatal(err)
	}
	if text, err := fs.ReadFile(archive, "top/docs/b.md"); string(text) != "text" {
		t.Errorf("got %q, %v", text, err)
	}
	if first := archive.File[0]; first.Name != "top/a.exe" || first.Mode() != programMode || !first.Modified.Equal(fixedTime()) {
		t.Errorf("got %+v", first.FileHeader)
	}
}

func TestBadArgumentsAreRefused(t *testing.T) {
	t.Chdir("../../../..")
	for _, c := range []struct{ version, platform, want string }{
		{"", "linux/amd64", "the version"}, {"1/../2", "linux/amd64", "the version"}, {"1 -X", "linux/amd64", "the version"},
		{"1.0", "linux", "expected OS/ARCH"},
	} {
		if err := release(c.version, t.TempDir(), []string{c.platform}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
