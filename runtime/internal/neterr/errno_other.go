//go:build !windows && !linux

package neterr

import "syscall"

func portable(errno syscall.Errno) syscall.Errno { return errno }
