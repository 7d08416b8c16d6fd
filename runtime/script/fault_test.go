package script

import (
	"context"
	"net"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"
)

func TestAFaultEndsOnlyItsScript(t *testing.T) {
	const bystander = `local m = nmap.mutex("m") stdnse.sleep(0.01) m "lock" return "whole"`
	for name, c := range map[string]struct{ body, cause string }{
		"error":           {`nmap.mutex("m")("lock") error("mine")`, "s.nse:3: mine"},
		"table error":     {`error({})`, "failed"},
		"undeclared":      {`return missing`, "s.nse:3: variable 'missing' is not declared"},
		"loop":            {`while true do end`, "s.nse:3: stopped after computing"},
		"loop in pcall":   {`while true do pcall(function() while true do end end) end`, "s.nse:3: stopped after computing"},
		"pattern":         {`("a"):rep(5000):find(("(.-)"):rep(20) .. "%1b")`, "s.nse:3: stopped after computing"},
		"recursion":       {`local function f() return 1 + f() end f()`, "s.nse:3: stack overflow"},
		"allocation":      {`return ("x"):rep(1 << 30)`, "s.nse:3: not enough memory"},
		"yield":           {`coroutine.yield()`, "attempt to yield"},
		"deadlock":        {`nmap.condvar("c")("wait")`, "s.nse:3: deadlock"},
		"cyclic output":   {`local t = {} t[1] = t return t`, "the output contains itself"},
		"endless output":  {`return setmetatable({}, { __index = function() return ("x"):rep(1 << 20) end })`, "larger than 16 MB"},
		"faulty tostring": {`return setmetatable({}, { __tostring = function() error("late") end })`, "s.nse:3: late"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			options := Options{Scripts: writeFiles(t, "s.nse", onPorts(c.body), "t.nse", onPorts(bystander))}
			if strings.Contains(c.cause, "computing") {
				options.busy = 200 * time.Millisecond
			}
			engine, log := load(t, options)
			host := hostWith(1)
			engine.Host(t.Context(), host)
			if got := outputs(host.Ports[0].Scripts); got != failureText+"|whole" || !strings.Contains(log.String(), c.cause) {
				t.Errorf("got %q, and the log: %s", got, log)
			}
		})
	}
}

func TestMemoryComesBackFromAHoarder(t *testing.T) {
	if testing.Short() {
		t.Skip("it fills the memory limit")
	}
	const body = `local kept = {} for i = 1, port.number do kept[i] = ("x"):rep(1 << 20) end return #kept`
	engine, log := load(t, Options{Scripts: writeFiles(t, "s.nse", onPorts(body))})
	greedy, modest := hostWith(1000), hostWith(100)
	engine.Host(t.Context(), greedy)
	engine.Host(t.Context(), modest)
	got := outputs(append(greedy.Ports[0].Scripts, modest.Ports[0].Scripts...))
	if got != failureText+"|100" || !strings.Contains(log.String(), "s.nse:3: not enough memory") {
		t.Errorf("got %q, and the log: %s", got, log)
	}
}

func TestHeavyScriptsQueueForMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("it fills much of the memory limit")
	}
	const fill = `local kept = {} for i = 1, 24 do kept[i] = ("x"):rep(1 << 20) end `
	for name, body := range map[string]string{
		"from the start":  fill + `stdnse.sleep(0.01)`,
		"after a wait":    `stdnse.sleep(0.01) ` + fill + `stdnse.sleep(0.01)`,
		"behind a waiter": `local m = nmap.mutex("m") if port.number == 1 then m "lock" stdnse.sleep(0.05) end ` + fill + `if port.number > 1 then m "lock" end`,
	} {
		t.Run(name, func(t *testing.T) {
			engine, log := load(t, Options{Scripts: writeFiles(t, "s.nse", onPorts(body+" return #kept"))})
			host := hostWith(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16)
			engine.Host(t.Context(), host)
			for _, port := range host.Ports {
				if got := outputs(port.Scripts); got != "24" {
					t.Fatalf("got %q, and the log: %s", got, log)
				}
			}
		})
	}
}

func TestAFaultyWorkerLeavesItsScript(t *testing.T) {
	output, log := runOn(t, Options{}, 1, `local _, info = stdnse.new_thread(function() error("worker") end)
		repeat stdnse.sleep(0.001) until info() == "dead"
		return "whole"`)
	if output != "whole" || !strings.Contains(log, "s.nse:3: worker") {
		t.Errorf("got %q, and the log: %s", output, log)
	}
}

func TestALoopAtTheTopLevelFailsTheLoad(t *testing.T) {
	_, err := Load(t.Context(), Options{Scripts: writeFiles(t, "s.nse", "\nwhile true do end"), busy: 200 * time.Millisecond})
	if err == nil || !strings.Contains(err.Error(), "s.nse:2: stopped after computing") {
		t.Errorf("got %v", err)
	}
}

func TestCancellingKeepsWhatHadFinished(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	closed := make(chan struct{})
	port := serve(t, func(conn net.Conn) {
		conn.Read(make([]byte, 1))
		cancel()
		drain(conn)
		close(closed)
	})
	before := runtime.NumGoroutine()
	engine, log := load(t, Options{Scripts: writeFiles(t,
		"done.nse", onPorts(`return "done"`),
		"reads.nse", onPorts(`local s = nmap.new_socket() s:set_timeout(-1) s:connect(host, port) s:send("x") return s:receive()`),
		"sleeps.nse", onPorts(`coroutine.wrap(stdnse.sleep)(3600)`),
	)})
	host := hostWith(port)
	engine.Host(ctx, host)
	<-closed
	if got := outputs(host.Ports[0].Scripts); got != "done" || log.String() != "" {
		t.Errorf("got %q, and the log: %s", got, log)
	}
	for patience := 1000; runtime.NumGoroutine() > before; patience-- {
		if time.Sleep(10 * time.Millisecond); patience == 0 {
			t.Fatalf("%d goroutines are left of %d", runtime.NumGoroutine(), before)
		}
	}
}

func TestHostsRunAtOnce(t *testing.T) {
	const body = `host.registry.n, nmap.registry.n = (host.registry.n or 0) + 1, (nmap.registry.n or 0) + 1
		repeat stdnse.sleep(0.002) until nmap.registry.n == 24
		return host.registry.n`
	engine, log := load(t, Options{Scripts: writeFiles(t, "s.nse", onPorts(body)), Timeout: time.Minute})
	var hosts sync.WaitGroup
	for range 8 {
		hosts.Go(func() {
			host := hostWith(1, 2, 3)
			if engine.Host(t.Context(), host); outputs(host.Ports[2].Scripts) != "3" {
				t.Errorf("got %v", host.Ports[2].Scripts)
			}
		})
	}
	hosts.Wait()
	if log.String() != "" {
		t.Error(log)
	}
}
