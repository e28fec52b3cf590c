package forecast

import "github.com/tci/tci/internal/kernel"

// chainSums holds a sum for each row and chain. In a large design the chains are kept in pairs, to save memory.
type chainSums struct {
	parts  int // a power of two
	values []float32
}

func newChainSums(rows int) chainSums {
	const many = 100_000
	parts := kernel.Lanes
	if rows > many {
		parts /= 2
	}
	return chainSums{parts, make([]float32, rows*parts)}
}

func (s *chainSums) of(i int) []float32 { return s.values[i*s.parts:][:s.parts] }

func (s *chainSums) add(i int, x *kernel.Vec) {
	to := s.of(i)
	for from := 0; from < kernel.Lanes; from += s.parts {
		for part, x := range x[from:][:len(to)] {
			to[part] += x
		}
	}
}
