//go:build !linux

package atomicfile

func isMounted(string) bool { return false }
