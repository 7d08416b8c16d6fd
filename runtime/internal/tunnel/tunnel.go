// Package tunnel configures TLS for talking to any server, however old. It is
// for naming services: it verifies nothing and protects nothing.
package tunnel

import "crypto/tls"

// Config returns a client configuration that offers TLS 1.0 to 1.3 with every
// cipher suite that Go has. serverName may be empty.
func Config(serverName string) *tls.Config {
	var suites []uint16
	for _, suite := range append(tls.CipherSuites(), tls.InsecureCipherSuites()...) {
		suites = append(suites, suite.ID)
	}
	return &tls.Config{
		ServerName:         serverName,
		InsecureSkipVerify: true,
		MinVersion:         tls.VersionTLS10,
		CipherSuites:       suites,
		Renegotiation:      tls.RenegotiateFreelyAsClient,
		// A post-quantum key share would spread the hello over two packets,
		// which some old servers and middleboxes drop.
		CurvePreferences: []tls.CurveID{tls.X25519, tls.CurveP256, tls.CurveP384, tls.CurveP521},
	}
}
