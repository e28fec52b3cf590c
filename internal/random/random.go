// Package random names streams of random numbers. A stream is named by a seed and a path, which says
// what it is for, so that a draw never depends on the thread that makes it.
package random

import "math/rand/v2"

// Key names a stream. The kernels' counter-based generators take it as it is.
func Key(seed uint64, path ...uint64) uint64 {
	key := splitMix(seed)
	for _, step := range path {
		key = splitMix(key + step)
	}
	return key
}

// New returns a generator at the start of a stream.
func New(seed uint64, path ...uint64) *rand.Rand {
	key := Key(seed, path...)
	return rand.New(rand.NewPCG(key, Key(key, 0)))
}

// splitMix is the output function of Steele, Lea and Flood's SplitMix64.
func splitMix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
