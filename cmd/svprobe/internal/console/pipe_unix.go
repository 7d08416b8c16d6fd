//go:build unix

package console

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

const pipeCheckInterval = 500 * time.Millisecond

// IsClosedPipe reports whether err comes from writing to a pipe whose reader has left.
func IsClosedPipe(err error) bool { return errors.Is(err, syscall.EPIPE) }

// WatchStdout calls stop if stdout is a pipe and its reader leaves. A scan that
// has nothing to write would otherwise go on for nobody.
func WatchStdout(ctx context.Context, stop func(error)) {
	if info, err := os.Stdout.Stat(); err != nil || info.Mode()&fs.ModeNamedPipe == 0 {
		return
	}
	for {
		select {
		case <-time.After(pipeCheckInterval):
		case <-ctx.Done():
			return
		}
		polled := []unix.PollFd{{Fd: int32(syscall.Stdout)}}
		if _, err := unix.Poll(polled, 0); err == nil && polled[0].Revents&(unix.POLLERR|unix.POLLHUP) != 0 {
			stop(syscall.EPIPE)
			return
		}
	}
}
