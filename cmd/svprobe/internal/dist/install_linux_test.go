package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/mock"
)

const (
	moduleRoot = "../../../.."
	nobody     = 65534
)

func needs(t *testing.T, tools ...string) {
	if testing.Short() {
		t.Skip("it builds the programs")
	}
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skipf("%s is not installed", tool)
		}
	}
	t.Parallel()
}

// shell runs a command line with nothing inherited from a make that runs the tests.
func shell(t *testing.T, dir, line string, env ...string) string {
	t.Helper()
	cmd := exec.Command("sh", "-ec", line)
	cmd.Dir = dir
	cmd.Env = append(append(os.Environ(), "MAKEFLAGS=", "PROBES=", "SERVICES=", "EXTRA=", "TAGS=", "NMAPDIR="), env...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", line, err, out)
	}
	return string(out)
}

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestAnArchiveIsReproducibleAndScans(t *testing.T) {
	needs(t, "make", "tar", "gzip", "sha256sum")
	first, second := t.TempDir(), t.TempDir()
	dist := "make dist VERSION=9.8.7 PLATFORMS=linux/" + runtime.GOARCH
	shell(t, moduleRoot, dist, "DIST="+first)
	shell(t, moduleRoot, "umask 077; "+dist, "DIST="+second, "TZ=Asia/Tokyo")
	if a, b := read(t, first, "SHA256SUMS"), read(t, second, "SHA256SUMS"); !bytes.Equal(a, b) {
		t.Errorf("two builds differ:\n%s%s", a, b)
	}
	ssh := mock.TCP(t, mock.Greet(mock.SSHBanner))
	out := shell(t, first, "sha256sum -c SHA256SUMS; tar xzf *.tar.gz; cd svprobe-9.8.7-linux-*/; ls . docs completions; head -1 svprobe.1; "+
		"grep == THIRD-PARTY-LICENSES; ./svprobe "+ssh.Address())
	for _, want := range []string{"probegen", "usage.md", "_svprobe", "svprobe.bash", ".TH SVPROBE", "== Go", "== github.com/spf13/pflag", "svprobe 9.8.7", "OpenSSH 9.2p1"} {
		if !strings.Contains(out, want) {
			t.Errorf("%q is not in\n%s", want, out)
		}
	}
}

func TestInstallKeepsWhatWasBuilt(t *testing.T) {
	needs(t, "make", "install")
	scratch := t.TempDir()
	out := shell(t, moduleRoot, `cd "$BIN"; printf 'Probe TCP NULL q||\n' >my.probes; printf 'Probe TCP NULL q||\nmatch a m|a|\n' >more.probes; cd "$OLDPWD"
		make PROBES="$BIN/my.probes" EXTRA="$BIN/more.probes"
		make install PREFIX=/usr DESTDIR="$BIN/a root"
		cd "$BIN/a root/usr"; find . -type f -size +0
		mkdir share/nmap; cp "$BIN/my.probes" share/nmap/nmap-service-probes; bin/svprobe --version`, "BIN="+scratch, "BUILD="+scratch)
	for _, want := range []string{
		"./bin/probegen", "./share/man/man1/svprobe.1", "./share/bash-completion/completions/svprobe", "./share/zsh/site-functions/_svprobe",
		"my.probes (compiled in)", "more.probes (compiled in)",
	} {
		if !strings.Contains(out, want) {
			t.Errorf("%q is not in\n%s", want, out)
		}
	}
}

// TestTheImageScansFromAnEmptyRoot stands in for a container engine.
func TestTheImageScansFromAnEmptyRoot(t *testing.T) {
	needs(t, "make")
	if os.Geteuid() != 0 {
		t.Skip("chroot needs root")
	}
	_, build, _ := strings.Cut(string(read(t, "../../Dockerfile")), "RUN GOOS=")
	build, _, _ = strings.Cut(build, "\n")
	scratch, root := t.TempDir(), t.TempDir()
	probes := filepath.Join(scratch, "my.probes")
	if err := os.WriteFile(probes, []byte("Probe TCP NULL q||\nmatch zork m|^ZORK (\\d)| v/$1/\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	shell(t, moduleRoot, "GOOS="+build, "TARGETOS=linux", "TARGETARCH="+runtime.GOARCH, "PROBES="+probes, "BIN="+scratch, "BUILD="+scratch)
	shell(t, root, `mkdir -p usr/local/bin; mv "$BUILT/svprobe" usr/local/bin; chmod -R 555 .`, "BUILT="+scratch)

	zork, dns := mock.TCP(t, mock.Greet("ZORK 3\r\n")), mock.UDP(t, mock.DNS)
	cmd := exec.Command("/usr/local/bin/svprobe", "--json", "--dns-servers", dns.Address(), "good.test.:"+zork.Port)
	cmd.Dir, cmd.Env = "/", []string{}
	cmd.SysProcAttr = &syscall.SysProcAttr{Chroot: root, Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	out, err := cmd.CombinedOutput()
	if os.IsPermission(err) {
		t.Skipf("chroot is not allowed here: %v", err)
	}
	if err != nil || bytes.Count(out, []byte("\n")) != 1 || !bytes.Contains(out, []byte(`"service":"zork","version":"3"`)) {
		t.Errorf("%v:\n%s", err, out)
	}
}
