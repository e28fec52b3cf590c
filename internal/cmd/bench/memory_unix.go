//go:build unix

package main

import (
	"os"
	"runtime"
	"syscall"
)

// peakMemory is never below this program's own peak on Linux, where a child starts with its
// parent's. That is why books are streamed here and never held.
func peakMemory(state *os.ProcessState) int64 {
	unit := int64(1024)
	if runtime.GOOS == "darwin" {
		unit = 1
	}
	return unit * int64(state.SysUsage().(*syscall.Rusage).Maxrss) //nolint:unconvert // 32 bits on some systems
}
