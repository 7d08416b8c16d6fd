//go:build unix

package main

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/mock"
)

// typedRun reads XML as Go programs do. One attribute that is not a number
// where they expect one makes them reject the whole file.
type typedRun struct {
	Start    int64 `xml:"start,attr"`
	ScanInfo struct {
		Count int `xml:"numservices,attr"`
	} `xml:"scaninfo"`
	Host struct {
		Start   int64 `xml:"starttime,attr"`
		End     int64 `xml:"endtime,attr"`
		Address struct {
			Addr string `xml:"addr,attr"`
		} `xml:"address"`
		Port struct {
			ID    uint16 `xml:"portid,attr"`
			State struct {
				TTL uint8 `xml:"reason_ttl,attr"`
			} `xml:"state"`
			Service typedService `xml:"service"`
		} `xml:"ports>port"`
	} `xml:"host"`
	Finished struct {
		Time    int64   `xml:"time,attr"`
		Elapsed float32 `xml:"elapsed,attr"`
	} `xml:"runstats>finished"`
	Hosts struct {
		Up int `xml:"up,attr"`
	} `xml:"runstats>hosts"`
}

type typedService struct {
	Name       string   `xml:"name,attr"`
	Version    string   `xml:"version,attr"`
	Confidence int      `xml:"conf,attr"`
	CPE        []string `xml:"cpe"`
}

func TestXMLLoadsIntoGoTypes(t *testing.T) {
	t.Parallel()
	out, err := command(t, "-oX", "-", "-p", mock.TCP(t, mock.Greet(mock.SSHBanner)).Port, "127.0.0.1").Output()
	if err != nil {
		t.Fatal(err)
	}
	var run typedRun
	err = xml.Unmarshal(out, &run)
	host, want := run.Host, typedService{"ssh", "9.2p1", 10, []string{"cpe:/a:openbsd:openssh:9.2p1"}}
	if err != nil || min(run.Start, host.Start, host.End, run.Finished.Time) == 0 || run.ScanInfo.Count != 1 || run.Hosts.Up != 1 ||
		host.Address.Addr != "127.0.0.1" || !reflect.DeepEqual(host.Port.Service, want) {
		t.Errorf("%v: got %+v from\n%s", err, run, out)
	}
}

func asPowerShellSaves(text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"))) {
		data = binary.LittleEndian.AppendUint16(data, unit)
	}
	return string(data)
}

func TestEveryInputHoweverItIsSaved(t *testing.T) {
	t.Parallel()
	ssh, shut := mock.TCP(t, mock.Greet(mock.SSHBanner)), mock.Closed(t)
	texts := map[string]string{
		"probes":   "Probe TCP NULL q||\nmatch ssh m|^SSH-([\\d.]+)| p/Mine/ v/$1/\n",
		"services": "kept " + shut.Port + "/tcp 0.5\n",
		"targets":  "# office\nhost,port\n127.0.0.1," + ssh.Port + "\n127.0.0.1," + shut.Port + "\n",
		"replies":  `{"data_b64":"` + base64.StdEncoding.EncodeToString([]byte(mock.SSHBanner)) + "\"}\n",
	}
	for way, save := range map[string]func(string) string{
		"with a BOM":      func(text string) string { return "\ufeff" + text },
		"by PowerShell":   asPowerShellSaves,
		"with stray gaps": func(text string) string { return "\n  " + strings.ReplaceAll(text, "\n", " \t\n\n\t") },
		"unterminated":    strings.TrimSpace,
	} {
		dir := t.TempDir()
		path := func(name string) string { return filepath.Join(dir, name) }
		for name, text := range texts {
			if err := os.WriteFile(path(name), []byte(save(text)), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		const named = `"service":"ssh","product":"Mine","version":"2.0"`
		scan := command(t, "--json", "--versiondb", path("probes"), "--servicedb", path("services"), "-iL", path("targets"))
		if out, err := scan.CombinedOutput(); err != nil || !strings.Contains(string(out), named) || !strings.Contains(string(out), `"guess":"kept"`) {
			t.Errorf("a scan of files saved %s: %v\n%s", way, err, out)
		}
		match := command(t)
		match.Args = []string{"svprobe", "match", "--versiondb", path("probes"), path("replies")}
		if out, err := match.CombinedOutput(); err != nil || !strings.Contains(string(out), named) {
			t.Errorf("a match of files saved %s: %v\n%s", way, err, out)
		}
	}
}
