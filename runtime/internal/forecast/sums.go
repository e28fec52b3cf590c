package forecast

import "github.com/tci/tci/internal/kernel"

// chainSums holds a sum for each row and chain. In a large design the chains are kept in pairs, to save memory.
type chainSums struct {
	parts  int // the lanes, or half as many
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
	const half = kernel.Lanes / 2
	if s.parts == kernel.Lanes {
		for part, to := 0, (*kernel.Vec)(s.of(i)); part < kernel.Lanes; part++ {
			to[part] += x[part]
		}
		return
	}
	for part, to := 0, (*[half]float32)(s.of(i)); part < half; part++ {
		to[part] += x[part] + x[half+part]
	}
}
