package neterr

import "syscall"

// portable folds in the code that only Linux gives to an ICMP error.
func portable(errno syscall.Errno) syscall.Errno {
	if errno == syscall.ENONET { // host isolated
		return syscall.EHOSTUNREACH
	}
	return errno
}
