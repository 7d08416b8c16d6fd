package target

import (
	"errors"
	"fmt"
	"strings"

	"github.com/svprobe/svprobe/runtime/table"
)

// parseURL takes the host and port of a URL. Package net/url would refuse some
// that people have in their lists, over faults in parts that do not matter here.
func parseURL(scheme, rest string) (spec Spec, err error) {
	if scheme == "" || strings.ContainsFunc(scheme, func(c rune) bool { return !isLetter(c) && !isDigit(c) && c != '+' && c != '-' }) {
		return spec, errors.New(`expected a scheme before "://"`)
	}
	authority := authorityOf(rest)
	authority = authority[strings.LastIndexByte(authority, '@')+1:]
	host, portText, _, err := splitHostPorts(authority)
	if err != nil {
		return spec, err
	}
	if spec.hosts, err = parseHosts(strings.Replace(host, "%25", "%", 1)); err != nil {
		return spec, err
	}
	usualPort, protocol := schemePort(strings.ToLower(scheme))
	if portText == "" {
		portText = usualPort
	}
	if portText == "" {
		return spec, fmt.Errorf("the scheme %s has no usual port: add one", quote(scheme))
	}
	return spec, spec.addPorts(portText, protocol)
}

func authorityOf(rest string) string {
	if end := strings.IndexAny(rest, "/?#"); end >= 0 {
		return rest[:end]
	}
	return rest
}

// withoutUserInfo keeps a URL's password out of an error.
func withoutUserInfo(text string) string {
	scheme, rest, isURL := strings.Cut(text, "://")
	if !isURL {
		return text
	}
	return scheme + "://" + rest[strings.LastIndexByte(authorityOf(rest), '@')+1:]
}

// The usual ports of URL schemes.
const (
	tcpSchemes = " http:80 ws:80 https:443 wss:443 ftp:21 ftps:990 ssh:22 sftp:22 scp:22 git+ssh:22 telnet:23" +
		" smtp:25 smtps:465 pop3:110 pop3s:995 imap:143 imaps:993 nntp:119 ldap:389 ldaps:636 smb:445 rtsp:554" +
		" ipp:631 ipps:631 rsync:873 socks5:1080 mssql:1433 sqlserver:1433 mqtt:1883 mqtts:8883 nfs:2049 mysql:3306" +
		" mariadb:3306 rdp:3389 nats:4222 xmpp:5222 postgres:5432 postgresql:5432 amqp:5672 amqps:5671 vnc:5900" +
		" redis:6379 rediss:6379 irc:6667 ircs:6697 git:9418 memcached:11211 mongodb:27017 "
	udpSchemes = " udp: dtls: dns:53 tftp:69 ntp:123 snmp:161 coap:5683 coaps:5684 "
)

// schemePort returns the port, if any, and the protocol that a scheme implies.
func schemePort(scheme string) (string, table.Protocol) {
	protocol := table.UDP
	_, rest, found := strings.Cut(udpSchemes, " "+scheme+":")
	if !found {
		protocol = table.TCP
		_, rest, _ = strings.Cut(tcpSchemes, " "+scheme+":")
	}
	port, _, _ := strings.Cut(rest, " ")
	return port, protocol
}
