//go:build unix

package main

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

const pipeCheckInterval = 500 * time.Millisecond

func isClosedPipe(err error) bool { return errors.Is(err, syscall.EPIPE) }

// watchStdout calls stop if stdout is a pipe and its reader leaves. A scan that
// has nothing to write would otherwise go on for nobody. It returns a function
// that ends the watch.
func watchStdout(stop func(error)) func() {
	done := make(chan struct{})
	timer := time.AfterFunc(pipeCheckInterval, func() {
		if info, err := os.Stdout.Stat(); err != nil || info.Mode()&fs.ModeNamedPipe == 0 {
			return
		}
		for {
			polled := []unix.PollFd{{Fd: int32(syscall.Stdout)}}
			if _, err := unix.Poll(polled, 0); err == nil && polled[0].Revents&(unix.POLLERR|unix.POLLHUP) != 0 {
				stop(syscall.EPIPE)
				return
			}
			select {
			case <-time.After(pipeCheckInterval):
			case <-done:
				return
			}
		}
	})
	return func() { timer.Stop(); close(done) }
}
