package estep

import (
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/tci/tci/internal/kernel"
)

// large returns n zeros on huge pages where the system has them. Passes read these arrays at
// random, and on small pages most reads would miss the address cache.
func large[T float32 | kernel.Vec](n int) []T {
	const page = 2 << 20
	values := make([]T, n)
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), n*int(unsafe.Sizeof(*new(T))))
	skip := int(-uintptr(unsafe.Pointer(unsafe.SliceData(bytes))) % page)
	if pages := (len(bytes) - skip) / page; pages > 0 {
		// Both calls are advice. The second drops small pages already in place; they return as zeros.
		_ = unix.Madvise(bytes[skip:][:pages*page], unix.MADV_HUGEPAGE)
		_ = unix.Madvise(bytes[skip:][:pages*page], unix.MADV_DONTNEED)
	}
	return values
}
