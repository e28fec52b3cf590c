//go:build !linux

package estep

import "github.com/tci/tci/internal/kernel"

// large returns n zeros.
func large[T float32 | kernel.Vec](n int) []T { return make([]T, n) }
