package tunnel

import (
	"errors"

	"github.com/svprobe/svprobe/runtime/internal/laxtls"
	"github.com/svprobe/svprobe/runtime/internal/neterr"
)

func hungUp(err error) bool {
	kind := neterr.Of(err)
	return kind == neterr.EOF || kind == neterr.Reset
}

// refusedCertificate reports whether the server gave up on seeing our answer to
// its request for a certificate.
func refusedCertificate(state laxtls.State, err error) bool {
	_, alerted := errors.AsType[laxtls.Alert](err)
	return state.CertificateRequested && (alerted || hungUp(err))
}

func certificateRequired(state laxtls.State, err error) bool {
	return refusedCertificate(state, err) && !state.CertificateSent
}

// explain says in plain words why a handshake failed. It quotes nothing from the server.
func explain(state laxtls.State, err error) string {
	alert, alerted := errors.AsType[laxtls.Alert](err)
	switch {
	case certificateRequired(state, err):
		return "a client certificate is required"
	case refusedCertificate(state, err) && alerted:
		return "the client certificate was refused (" + alert.Name() + ")"
	case refusedCertificate(state, err):
		return "the client certificate was refused"
	case alerted:
		return explainAlert(state, alert)
	case hungUp(err) && !state.Spoke && !state.NameSent:
		return "the server hung up on the handshake; a name (SNI) may be required"
	case hungUp(err):
		return "the server hung up on the handshake"
	case neterr.Of(err) == neterr.Timeout:
		return "the handshake timed out"
	}
	return err.Error()
}

func explainAlert(state laxtls.State, alert laxtls.Alert) string {
	// Many servers that have no certificate without a name give only a vague alert.
	nameless := !state.NameSent && state.Certificate == nil
	switch alert {
	case laxtls.AlertUnrecognizedName:
		if nameless {
			return "a name (SNI) is required"
		}
		return "another name (SNI) is required"
	case laxtls.AlertNoApplicationProtocol:
		return "no common application protocol (ALPN)"
	case laxtls.AlertProtocolVersion:
		return "no common version"
	case laxtls.AlertHandshakeFailure, laxtls.AlertInsufficientSecurity:
		if nameless && state.Version == "" {
			return "no common cipher, or a name (SNI) is required"
		} else if state.Version == "" {
			return "no common cipher"
		}
	}
	if nameless {
		return alert.Error() + "; a name (SNI) may be required"
	}
	return alert.Error()
}
