package prober_test

import (
	"net"
	"net/netip"
	"testing"

	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/table"
)

func listenUDP(t *testing.T, address string) *net.UDPConn {
	socket, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.MustParseAddrPort(address)))
	if err != nil {
		t.Skip(err)
	}
	t.Cleanup(func() { socket.Close() })
	return socket
}

func TestRepliesFromAnotherPort(t *testing.T) {
	const probes = "Probe UDP Read q|READ|\ntotalwaitms 1000\nmatch tftp m|^ERROR|\nmatch zork m|^ZORK|\n"
	for _, test := range []struct {
		name, from, reply, want string // with no from, the reply comes from the port itself
		sequential              bool
	}{
		{name: "another port", from: "127.0.0.1:0", reply: "ERROR", want: "tftp"},
		{name: "the same port", reply: "ZORK", want: "zork"},
		{name: "another service", from: "127.0.0.1:0", reply: "ZORK", want: "zork"},
		{name: "another host", from: "127.0.0.2:0", reply: "ERROR", want: "open|filtered ?"},
		{name: "sequential", from: "127.0.0.1:0", reply: "ERROR", sequential: true, want: "open|filtered ?"},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			server := listenUDP(t, "127.0.0.1:0")
			sender := server
			if test.from != "" {
				sender = listenUDP(t, test.from)
			}
			go func() {
				for request := make([]byte, 16); ; {
					n, client, err := server.ReadFromUDPAddrPort(request)
					if err != nil {
						return
					}
					if n > 0 {
						sender.WriteToUDPAddrPort([]byte(test.reply), client)
					}
				}
			}()
			p, err := prober.New(mustCompile(t, probes), prober.Options{Sequential: test.sequential})
			if err != nil {
				t.Fatal(err)
			}
			address := server.LocalAddr().(*net.UDPAddr).AddrPort()
			o := outcome{Result: p.Probe(t.Context(), prober.Endpoint{Addr: address.Addr(), Port: address.Port(), Protocol: table.UDP})}
			if o.answer() != test.want || o.Err != nil {
				t.Errorf("got %q and error %v, want %q", o.answer(), o.Err, test.want)
			}
		})
	}
}
