//go:build unix

package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/svprobe/svprobe/cmd/svprobe/internal/mock"
)

// raceOptions spares each run the second that the race detector sleeps at exit.
const raceOptions = "atexit_sleep_ms=0"

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"svprobe": main}) }

// TestTranscripts runs testdata/*.txtar. They have $DATA, a folder with a small
// probe file and port table, $MODULE, the condition [dtd] for an installed nmap.dtd, and
// these commands:
//
//	serve NAME KIND [TEXT]   start a server, and put its port in $NAME
//	seen NAME                print what that server has logged
//	status N COMMAND...      exec, and expect that exit status
//	await PATTERN FILE       wait until a file holds a match
//	expand FILE...           replace the variables in files
func TestTranscripts(t *testing.T) {
	data, err := filepath.Abs("testdata/data")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("DATA", data)
			env.Setenv("MODULE", filepath.Join(data, "../../../.."))
			env.Setenv("GORACE", raceOptions)
			env.Values["servers"] = map[string]*mock.Server{}
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name != "dtd" {
				return false, fmt.Errorf("unknown condition %q", name)
			}
			_, err := os.Stat("/usr/share/nmap/nmap.dtd")
			return err == nil, nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"serve": serveCommand, "seen": seenCommand, "status": statusCommand, "expand": expandCommand, "await": awaitCommand,
		},
	})
}

type transcript struct{ *testscript.TestScript }

func (t transcript) Cleanup(f func()) { t.Defer(f) }

func (t transcript) servers() map[string]*mock.Server {
	return t.Value("servers").(map[string]*mock.Server)
}

func serveCommand(ts *testscript.TestScript, _ bool, args []string) {
	t := transcript{ts}
	text, err := strconv.Unquote(`"` + strings.Join(args[2:], " ") + `"`)
	ts.Check(err)
	var server *mock.Server
	switch args[1] {
	case "closed":
		server = mock.Closed(t)
	case "ssh@2", "silent@2":
		listener, err := net.Listen("tcp", "127.0.0.2:0")
		if err != nil {
			ts.Fatalf("%v", err)
		}
		server = mock.Serve(t, listener, map[string]mock.Handler{"ssh@2": mock.Greet(mock.SSHBanner), "silent@2": mock.Silent}[args[1]])
	case "full":
		server = mock.Full(t)
	case "dns":
		server = mock.UDP(t, mock.DNS)
	case "udp":
		server = mock.UDP(t, func(*mock.Server, []byte) []byte { return []byte(text) })
	case "https":
		server = mock.TCP(t, mock.TLS(t, text, mock.HTTP))
	default:
		server = mock.TCP(t, map[string]mock.Handler{
			"ssh": mock.Greet(mock.SSHBanner), "greet": mock.Greet(text), "http": mock.HTTP, "silent": mock.Silent,
			"flood": mock.Repeat(strings.Repeat(text, 4096), 0), "drip": mock.Repeat(text, time.Second), "reset": mock.Reset(text),
			"socks": mock.SOCKS, "connect": mock.Connect,
		}[args[1]])
	}
	t.servers()[args[0]] = server
	ts.Setenv(args[0], server.Port)
}

func seenCommand(ts *testscript.TestScript, _ bool, args []string) {
	fmt.Fprint(ts.Stdout(), transcript{ts}.servers()[args[0]].Log())
}

func statusCommand(ts *testscript.TestScript, _ bool, args []string) {
	if got := exitStatus(ts.Exec(args[1], args[2:]...)); strconv.Itoa(got) != args[0] {
		ts.Fatalf("the exit status is %d, want %s", got, args[0])
	}
}

func expandCommand(ts *testscript.TestScript, _ bool, args []string) {
	for _, name := range args {
		ts.Check(os.WriteFile(ts.MkAbs(name), []byte(os.Expand(ts.ReadFile(name), ts.Getenv)), 0o666))
	}
}

func awaitCommand(ts *testscript.TestScript, _ bool, args []string) {
	pattern, err := regexp.Compile(args[0])
	ts.Check(err)
	for end := time.Now().Add(2 * time.Minute); time.Now().Before(end); time.Sleep(10 * time.Millisecond) {
		if text, _ := os.ReadFile(ts.MkAbs(args[1])); pattern.Match(text) {
			return
		}
	}
	ts.Fatalf("%s never came to hold %s", args[1], args[0])
}

// exitStatus returns -1 for a process that did not start or was killed.
func exitStatus(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	} else if err != nil {
		return -1
	}
	return 0
}
