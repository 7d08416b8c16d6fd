package proxy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"syscall"

	"github.com/svprobe/svprobe/runtime/internal/neterr"
)

// The numbers of RFC 1928 and RFC 1929.
const (
	socksVersion  = 5
	maxSOCKSField = 255

	methodNone      = 0
	methodPassword  = 2
	passwordVersion = 1

	commandConnect = 1

	addressIPv4 = 1
	addressName = 3
	addressIPv6 = 4

	replySucceeded          = 0
	replyGeneralFailure     = 1
	replyNotAllowed         = 2
	replyNetworkUnreachable = 3
	replyHostUnreachable    = 4
	replyRefused            = 5
	replyExpired            = 6
)

func (d *Dialer) connectSOCKS(conn io.ReadWriter, host string, port uint16) error {
	if err := d.greetSOCKS(conn); err != nil {
		return d.failure(err)
	}
	request := []byte{socksVersion, commandConnect, 0}
	switch addr, err := netip.ParseAddr(host); {
	case err != nil:
		request = append(append(request, addressName, byte(len(host))), host...)
	case addr.Is4():
		request = append(append(request, addressIPv4), addr.AsSlice()...)
	default:
		request = append(append(request, addressIPv6), addr.AsSlice()...)
	}
	reply, err := exchange(conn, binary.BigEndian.AppendUint16(request, port))
	if kind := neterr.Of(err); kind == neterr.EOF || kind == neterr.Reset {
		// That is all that ssh -D says of a port that it cannot connect to.
		return d.verdict(syscall.ECONNREFUSED)
	} else if err != nil {
		return d.unanswered(err)
	}
	if reply[0] != socksVersion {
		return d.failure(errors.New("its reply is not SOCKS5"))
	}
	if reply[1] != replySucceeded {
		return d.socksRefusal(reply[1])
	}
	if err := skipBoundAddress(conn); err != nil {
		return d.failure(fmt.Errorf("bad reply: %w", err))
	}
	return nil
}

func (d *Dialer) socksRefusal(code byte) error {
	switch code {
	case replyRefused:
		return d.verdict(syscall.ECONNREFUSED)
	case replyNetworkUnreachable:
		return d.verdict(syscall.ENETUNREACH)
	case replyHostUnreachable:
		return d.verdict(syscall.EHOSTUNREACH)
	case replyNotAllowed:
		return d.verdict(syscall.EACCES)
	case replyExpired:
		return d.verdict(os.ErrDeadlineExceeded)
	case replyGeneralFailure:
		return d.verdict(errors.New("it could not connect, and did not say why"))
	}
	return d.verdict(fmt.Errorf("it refused the request with code %d", code))
}

func (d *Dialer) greetSOCKS(conn io.ReadWriter) error {
	greeting := []byte{socksVersion, 1, methodNone}
	if d.authenticate {
		greeting = []byte{socksVersion, 2, methodNone, methodPassword}
	}
	reply, err := exchange(conn, greeting)
	switch {
	case err != nil:
		return fmt.Errorf("no SOCKS5 greeting: %w", err)
	case reply[0] != socksVersion:
		return errors.New("it does not speak SOCKS5")
	case reply[1] == methodNone:
		return nil
	case !d.authenticate:
		return errors.New("it wants authentication: give a user name and password")
	case reply[1] != methodPassword:
		return errors.New("it does not accept a user name and password")
	}
	login := append([]byte{passwordVersion, byte(len(d.user))}, d.user...)
	login = append(append(login, byte(len(d.password))), d.password...)
	if reply, err = exchange(conn, login); err != nil {
		return fmt.Errorf("no reply to the password: %w", err)
	}
	if reply[1] != 0 {
		return errors.New("it rejected the user name or password")
	}
	return nil
}

// exchange sends a message and reads the version and code that start each reply.
func exchange(conn io.ReadWriter, message []byte) (reply [2]byte, err error) {
	if _, err = conn.Write(message); err == nil {
		_, err = io.ReadFull(conn, reply[:])
	}
	return reply, err
}

// skipBoundAddress reads the rest of the reply and no more, since the server's
// greeting may follow at once.
func skipBoundAddress(conn io.Reader) error {
	var buffer [maxSOCKSField + 2]byte
	head := buffer[:3] // reserved, the kind of address, and its first byte
	if _, err := io.ReadFull(conn, head); err != nil {
		return err
	}
	var rest int
	switch head[1] {
	case addressIPv4:
		rest = 4 - 1
	case addressIPv6:
		rest = 16 - 1
	case addressName:
		rest = int(head[2])
	default:
		return fmt.Errorf("unknown kind of address %d", head[1])
	}
	const portBytes = 2
	_, err := io.ReadFull(conn, buffer[:rest+portBytes])
	return err
}
