package prober_test

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"strings"
	"testing"
	"time"

	sim "github.com/svprobe/svprobe/runtime/internal/simnet"
	"github.com/svprobe/svprobe/runtime/prober"
)

func TestStartTLS(t *testing.T) {
	upgrades := func(policy tls.ClientAuthType) sim.Step {
		config := serverConfig()
		config.ClientAuth = policy
		return sim.Do(sim.Send("+OK\r\n"), sim.TLS(config, sim.Hold, sim.Close))
	}
	for name, test := range map[string]struct {
		onSTLS  sim.Step
		details bool
		want    string
		within  time.Duration
	}{
		"not asked for":       {upgrades(tls.NoClientCert), false, "", time.Second},
		"upgraded":            {upgrades(tls.NoClientCert), true, "true|TLS 1.3|CN=zork.example||", time.Second},
		"wants a certificate": {upgrades(tls.RequireAnyClientCert), true, "true|TLS 1.3|CN=zork.example|required|a client certificate is required", time.Second},
		"refused":             {sim.Send("-ERR\r\n"), true, "", time.Second},
		"floods":              {sim.Forever(sim.Send(strings.Repeat("x", 9000)), sim.Sleep(1)), true, "", time.Second},
		"dribbles":            {sim.Forever(sim.Send("x"), sim.Sleep(500)), true, "", 11 * time.Second},
		"agrees and stalls":   {sim.Do(sim.Send("+OK\r\n"), sim.Hold), true, "true||||the handshake timed out", 11 * time.Second},
	} {
		o := trial{
			probes: null + "match pop3 m|^\\+OK|\n", options: prober.Options{Details: test.details},
			server: plays(sim.Send("+OK\r\n"), sim.Answer{"STLS": test.onSTLS}.Step),
		}.run(t)
		var got string
		if s := o.TLS; s != nil {
			got = fmt.Sprintf("%v|%s|%v|%s|%s", s.StartTLS, s.Version, cmp.Or(s.Certificate, new(x509.Certificate)).Subject, s.ClientCertificate, s.Error)
		}
		if got != test.want || o.answer() != "pop3" || o.Err != nil || o.took > test.within {
			t.Errorf("%s: got %s with %q and the error %v in %v, want %q%s", name, o.answer(), got, o.Err, o.took, test.want, o.log)
		}
	}
}
