package atomicfile

import "golang.org/x/sys/unix"

// isMounted reports whether a file is itself a mount point, as one that is bound into a container is.
func isMounted(path string) bool {
	var info unix.Statx_t
	return unix.Statx(unix.AT_FDCWD, path, 0, 0, &info) == nil && info.Attributes&unix.STATX_ATTR_MOUNT_ROOT != 0
}
