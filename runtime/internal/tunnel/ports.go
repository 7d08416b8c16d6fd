package tunnel

// LikelyPort reports whether a port is by convention TLS from its first byte,
// or with datagram, DTLS.
func LikelyPort(port uint16, datagram bool) bool {
	if datagram {
		switch port {
		case 443, 4433, // VPN gateways; OpenSSL's test server
			853,          // DNS
			2083,         // RADIUS
			2221,         // EtherNet/IP
			4740,         // IPFIX
			5061,         // SIP
			5349,         // STUN and TURN
			5684,         // CoAP
			6514,         // syslog
			10161, 10162: // SNMP and its traps
			return true
		}
		return false
	}
	switch port {
	case 443, 4433, 4443, 5986, 6443, 8443, 9443, 10250, // HTTP, WinRM, Kubernetes
		465, 563, 993, 995, // mail and news
		636, 3269, // LDAP
		853, 990, 992, // DNS, FTP, Telnet
		2083, 2376, // RADIUS, Docker
		5061, 5223, 5349, 5671, 5684, // SIP, XMPP, TURN, AMQP, CoAP
		6514, 6697, 8883: // syslog, IRC, MQTT
		return true
	}
	return false
}
