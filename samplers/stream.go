package samplers

// Key names a random stream. Streams are counter-based: a draw depends on the key and on the
// number of the variable it is for, never on the thread that makes it.
func Key(seed uint64, path ...uint64) uint64 {
	key := splitMix(seed)
	for _, step := range path {
		key = splitMix(key + step)
	}
	return key
}

// splitMix is the output function of Steele, Lea and Flood's SplitMix64.
func splitMix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// What a stream is used for.
const (
	forStart uint64 = iota
	forProposal
	forAcceptance
	forRidge
)
