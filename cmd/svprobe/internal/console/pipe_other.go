//go:build !unix

package console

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

// IsClosedPipe reports whether err comes from writing to a pipe whose reader has left.
func IsClosedPipe(err error) bool {
	return errors.Is(err, errorBrokenPipe) || errors.Is(err, errorNoData)
}

// WatchStdout does nothing here: a closed pipe shows at the next write.
func WatchStdout(context.Context, func(error)) {}
