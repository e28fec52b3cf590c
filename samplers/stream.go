package samplers

import "github.com/tci/tci/internal/random"

// Key names a random stream. Streams are counter-based: a draw depends on the key and on the
// number of the variable it is for, never on the thread that makes it.
func Key(seed uint64, path ...uint64) uint64 { return random.Key(seed, path...) }

// What a stream is used for.
const (
	forStart uint64 = iota
	forProposal
	forAcceptance
	forRidge
)
