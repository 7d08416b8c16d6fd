// Command dist builds the release archives, for "make dist". Run it from the
// root of the module:
//
//	dist VERSION DIR OS/ARCH...
//
// The same source, version and Go release give the same bytes on any machine.
package main

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const versionCharacters = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.+-"

// linkFlags are followed by the version.
const linkFlags = "-s -w -X main.version="

func main() {
	if len(os.Args) < 4 {
		fmt.Fprintln(os.Stderr, "usage: dist VERSION DIR OS/ARCH...")
		os.Exit(2)
	}
	if err := release(os.Args[1], os.Args[2], os.Args[3:]); err != nil {
		fmt.Fprintln(os.Stderr, "dist:", err)
		os.Exit(1)
	}
}

// release writes the checksums last, so that a failed run leaves none.
func release(version, dir string, platforms []string) error {
	if version == "" || strings.Trim(version, versionCharacters) != "" {
		return fmt.Errorf("the version %q is not letters, digits, dots, plus signs and hyphens", version)
	}
	manual, err := readManual()
	if err != nil {
		return err
	}
	generated, err := generate(version)
	if err != nil {
		return err
	}
	manual = append(manual, generated...)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	sumsPath := filepath.Join(dir, "SHA256SUMS")
	if err := os.Remove(sumsPath); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	var sums []byte
	for _, platform := range platforms {
		name, archive, err := pack(version, platform, manual)
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		if err := os.WriteFile(filepath.Join(dir, name), archive, 0o666); err != nil {
			return err
		}
		fmt.Println(filepath.Join(dir, name))
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), name)
	}
	return os.WriteFile(sumsPath, sums, 0o666)
}

func readManual() ([]member, error) {
	pages, err := fs.Glob(os.DirFS("."), "docs/*")
	if err != nil {
		return nil, err
	}
	var manual []member
	for _, name := range append([]string{"LICENSE", "README.md"}, pages...) {
		data, err := os.ReadFile(name)
		if err != nil {
			return nil, err
		}
		manual = append(manual, member{name, textMode, data})
	}
	return manual, nil
}

// generate has svprobe, built for this machine, print its manual page and completions.
func generate(version string) (files []member, err error) {
	for _, file := range [...]struct{ kind, name string }{{"man", "svprobe.1"}, {"bash", "completions/svprobe.bash"}, {"zsh", "completions/_svprobe"}} {
		text, err := goCommand([]string{"CGO_ENABLED=0", "GOFLAGS=-mod=readonly"},
			"run", "-trimpath", "-ldflags", linkFlags+version, "./cmd/svprobe", "--generate", file.kind)
		if err != nil {
			return nil, err
		}
		files = append(files, member{file.name, textMode, []byte(text + "\n")})
	}
	return files, nil
}

// pack returns the name and contents of one platform's archive.
func pack(version, platform string, manual []member) (string, []byte, error) {
	system, arch, ok := strings.Cut(platform, "/")
	if !ok || system == "" || arch == "" {
		return "", nil, errors.New("expected OS/ARCH, such as linux/amd64")
	}
	members, err := build(version, system, arch)
	if err != nil {
		return "", nil, err
	}
	notices, err := licences(members)
	if err != nil {
		return "", nil, err
	}
	members = append(append(members, notices), manual...)
	folder := strings.Join([]string{"svprobe", version, system, arch}, "-")
	write, extension := writeTarball, ".tar.gz"
	if system == "windows" {
		write, extension = writeZip, ".zip"
	}
	var archive bytes.Buffer
	err = write(&archive, folder, members)
	return folder + extension, archive.Bytes(), err
}

// build pins the settings by which one builder's programs would differ from another's.
func build(version, system, arch string) ([]member, error) {
	scratch, err := os.MkdirTemp("", "svprobe-dist")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	env := []string{
		"GOOS=" + system, "GOARCH=" + arch, "CGO_ENABLED=0", "GOAMD64=v1", "GOARM64=v8.0",
		"GOFLAGS=-mod=readonly", "GOWORK=off", "GOFIPS140=off",
	}
	if _, err := goCommand(env, "build", "-trimpath", "-buildvcs=false", "-ldflags", linkFlags+version,
		"-o", scratch, "./cmd/svprobe", "./cmd/probegen"); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(scratch)
	if err != nil {
		return nil, err
	}
	var programs []member
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(scratch, entry.Name()))
		if err != nil {
			return nil, err
		}
		programs = append(programs, member{entry.Name(), programMode, data})
	}
	return programs, nil
}

// goCommand runs the go command that "go run" put first on the path.
func goCommand(env []string, args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w", args[0], err)
	}
	return strings.TrimSpace(string(out)), nil
}
