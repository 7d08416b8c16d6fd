package laxtls

import "strconv"

// Fault is a failure that we noticed, in plain words.
type Fault string

// Error returns the words.
func (f Fault) Error() string { return string(f) }

// The faults that callers tell apart.
const (
	ErrNotTLS Fault = "the server did not answer in TLS"
	ErrPSK    Fault = "no common cipher: a pre-shared key (PSK) is required"

	errMalformed  Fault = "the server sent a malformed handshake message"
	errOutOfOrder Fault = "the server sent handshake messages out of order"
	errTooLong    Fault = "the server's handshake is too long"
	errBadKey     Fault = "the server sent a key that cannot be used"
	errUnfinished Fault = "the server did not prove that it has the keys"
)

// Alert is the reason that a server gave for ending the connection.
type Alert uint8

// The alerts that callers tell apart (RFC 8446, section 6).
const (
	AlertHandshakeFailure      Alert = 40
	AlertProtocolVersion       Alert = 70
	AlertInsufficientSecurity  Alert = 71
	AlertUnrecognizedName      Alert = 112
	AlertNoApplicationProtocol Alert = 120

	alertCloseNotify Alert = 0

	levelWarning = 1
	levelFatal   = 2
)

// Error names the alert.
func (a Alert) Error() string { return "the server sent the alert " + a.Name() }

// Name returns the standard's name for the alert, or else its number.
func (a Alert) Name() string {
	switch a {
	case 10:
		return "unexpected_message"
	case 20:
		return "bad_record_mac"
	case 22:
		return "record_overflow"
	case AlertHandshakeFailure:
		return "handshake_failure"
	case 42:
		return "bad_certificate"
	case 43:
		return "unsupported_certificate"
	case 44:
		return "certificate_revoked"
	case 45:
		return "certificate_expired"
	case 46:
		return "certificate_unknown"
	case 47:
		return "illegal_parameter"
	case 48:
		return "unknown_ca"
	case 49:
		return "access_denied"
	case 50:
		return "decode_error"
	case 51:
		return "decrypt_error"
	case AlertProtocolVersion:
		return "protocol_version"
	case AlertInsufficientSecurity:
		return "insufficient_security"
	case 80:
		return "internal_error"
	case 109:
		return "missing_extension"
	case AlertUnrecognizedName:
		return "unrecognized_name"
	case 115:
		return "unknown_psk_identity"
	case 116:
		return "certificate_required"
	case AlertNoApplicationProtocol:
		return "no_application_protocol"
	}
	return strconv.Itoa(int(a))
}
