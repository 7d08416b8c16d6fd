//go:build !unix

package main

import (
	"context"
	"errors"
	"syscall"
)

// Windows has two codes for a pipe whose reader has left.
const (
	errorBrokenPipe = syscall.Errno(109)
	errorNoData     = syscall.Errno(232)
)

func isClosedPipe(err error) bool {
	return errors.Is(err, errorBrokenPipe) || errors.Is(err, errorNoData)
}

// watchStdout does nothing here: a closed pipe shows at the next write.
func watchStdout(context.Context, func(error)) {}
