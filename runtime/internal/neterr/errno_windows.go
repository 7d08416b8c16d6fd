package neterr

import "syscall"

// portable turns the codes of Winsock and Win32 into the POSIX names, which
// package syscall defines on Windows but never returns there.
func portable(errno syscall.Errno) syscall.Errno {
	switch errno {
	case 10052, 10053, 10054, 64, 1236: // WSAENETRESET, WSAECONNABORTED, WSAECONNRESET, ERROR_NETNAME_DELETED, ERROR_CONNECTION_ABORTED
		return syscall.ECONNRESET
	case 10061, 1225, 1234: // WSAECONNREFUSED, ERROR_CONNECTION_REFUSED, ERROR_PORT_UNREACHABLE
		return syscall.ECONNREFUSED
	case 10060, 121: // WSAETIMEDOUT, ERROR_SEM_TIMEOUT
		return syscall.ETIMEDOUT
	case 10064, 10065, 1232, 1233: // WSAEHOSTDOWN, WSAEHOSTUNREACH, ERROR_HOST_UNREACHABLE, ERROR_PROTOCOL_UNREACHABLE
		return syscall.EHOSTUNREACH
	case 10050, 10051, 1231: // WSAENETDOWN, WSAENETUNREACH, ERROR_NETWORK_UNREACHABLE
		return syscall.ENETUNREACH
	case 10013: // WSAEACCES
		return syscall.EACCES
	case 10024, 10048, 10055: // WSAEMFILE, WSAEADDRINUSE, WSAENOBUFS
		return syscall.ENOBUFS
	}
	return errno
}
