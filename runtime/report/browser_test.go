package report_test

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"
)

// browser is a tab of headless Chromium, driven by its DevTools protocol over pipes.
type browser struct {
	t        *testing.T
	commands *os.File
	replies  *bufio.Reader
	session  string
	lastID   int
	loaded   bool
	problems []string // errors of the page's, and requests for anything but itself
}

func startBrowser(t *testing.T) *browser {
	path, err := exec.LookPath("chromium")
	if err != nil || testing.Short() || runtime.GOOS == "windows" {
		t.Skip("this needs chromium on the PATH, and is not short")
	}
	profile, err := os.MkdirTemp("", "chromium") // its children may still be writing there when it has gone
	if err != nil {
		t.Fatal(err)
	}
	args := []string{"--headless", "--remote-debugging-pipe", "--user-data-dir=" + profile, "--disable-gpu", "--disable-quic", "--no-first-run",
		"--disable-background-networking", "--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	in, commands, _ := os.Pipe()
	replies, out, _ := os.Pipe()
	cmd := exec.Command(path, args...)
	cmd.ExtraFiles = []*os.File{in, out}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	in.Close()
	out.Close()
	t.Cleanup(func() {
		commands.Close() // which ends it
		defer time.AfterFunc(time.Minute, func() { cmd.Process.Kill() }).Stop()
		cmd.Wait()
		replies.Close()
		os.RemoveAll(profile)
	})
	replies.SetDeadline(time.Now().Add(5 * time.Minute))
	b := &browser{t: t, commands: commands, replies: bufio.NewReader(replies)}
	tab := b.call("Target.createTarget", map[string]any{"url": "about:blank"}).TargetID
	b.session = b.call("Target.attachToTarget", map[string]any{"targetId": tab, "flatten": true}).SessionID
	for _, domain := range []string{"Page", "Runtime", "Log", "Network"} {
		b.call(domain+".enable", nil)
	}
	return b
}

type browserReply struct {
	TargetID, SessionID string
	Result              struct{ Value string }
	ExceptionDetails    json.RawMessage
}

func (b *browser) call(method string, params map[string]any) browserReply {
	b.lastID++
	command, _ := json.Marshal(struct {
		ID      int            `json:"id"`
		Method  string         `json:"method"`
		Params  map[string]any `json:"params,omitempty"`
		Session string         `json:"sessionId,omitempty"`
	}{b.lastID, method, params, b.session})
	b.commands.Write(append(command, 0))
	for {
		if id, reply := b.read(); id == b.lastID {
			return reply
		}
	}
}

func (b *browser) read() (id int, reply browserReply) {
	line, err := b.replies.ReadBytes(0)
	if err != nil {
		b.t.Fatal("chromium: ", err)
	}
	var message struct {
		ID     int
		Method string
		Result browserReply
		Error  json.RawMessage
		Params struct{ Type string }
	}
	if err := json.Unmarshal(line[:len(line)-1], &message); err != nil || message.Error != nil || message.Result.ExceptionDetails != nil {
		b.t.Fatalf("chromium: %v in %s", err, line)
	}
	switch m := message.Method; {
	case m == "Page.loadEventFired":
		b.loaded = true
	case m == "Runtime.exceptionThrown", m == "Log.entryAdded", m == "Network.requestWillBeSent" && message.Params.Type != "Document":
		b.problems = append(b.problems, string(line))
	}
	return message.ID, message.Result
}

func (b *browser) open(page string) {
	path := filepath.Join(b.t.TempDir(), "report.html")
	if err := os.WriteFile(path, []byte(page), 0o666); err != nil {
		b.t.Fatal(err)
	}
	b.loaded = false
	for b.call("Page.navigate", map[string]any{"url": "file://" + path}); !b.loaded; {
		b.read()
	}
}

// expect runs some JavaScript, in which all(selector) is the text of those elements.
func (b *browser) expect(script, want string) {
	b.t.Helper()
	const prelude = `var one = s => document.querySelector(s), all = s => [...document.querySelectorAll(s)].map(e => e.textContent).join('|');`
	if got := b.call("Runtime.evaluate", map[string]any{"expression": prelude + script}).Result.Value; got != want || len(b.problems) > 0 {
		b.t.Errorf("%s\ngave %q, want %q; problems: %q", script, got, want, b.problems)
		b.problems = nil
	}
}
