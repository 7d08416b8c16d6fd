package script

import (
	"bytes"
	"crypto"
	"crypto/tls"
	"io"
	"net"
	"testing"

	"github.com/svprobe/svprobe/runtime/clientcert"
)

// The server has a certificate that Go refuses, wants ours, and takes only a
// group that the first hello lacks.
func TestSocketsGetInWhereTheProberDoes(t *testing.T) {
	config := tlsConfig()
	chain := config.Certificates[0].Certificate
	chain[0] = bytes.ReplaceAll(chain[0], []byte("\x13\x0ctest.example"), []byte("\x13\x0ctest_example"))
	config.ClientAuth, config.CurvePreferences = tls.RequireAnyClientCert, []tls.CurveID{tls.X25519MLKEM768}
	port := serve(t, func(conn net.Conn) {
		io.WriteString(tls.Server(conn, config), "hello ")
		drain(conn)
	})
	ours := tlsConfig().Certificates[0]
	checkBodies(t, Options{ClientCertificate: &clientcert.Certificate{Chain: ours.Certificate, Key: ours.PrivateKey.(crypto.Signer)}}, port, `
		local s = require("nmap").new_socket()
		assert(s:connect(host, port, "ssl"))
		return select(2, s:receive()) .. s:get_ssl_certificate().subject.commonName`, "hello test_example")
}
