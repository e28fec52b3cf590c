package block

import "gonum.org/v1/gonum/floats"

// Arithmetic between a long vector and a short one whose length divides it.

// vectorLength is the length from which a call into assembly pays.
const vectorLength = 16

// repeatEach fills long with runs of each value of short.
func repeatEach(long, short []float64) {
	n := len(long) / len(short)
	if n == 1 {
		copy(long, short)
		return
	}
	for i, x := range short {
		run := long[i*n:][:n]
		for k := range run {
			run[k] = x
		}
	}
}

// addRepeated adds scale times short to each run of long.
func addRepeated(long []float64, scale float64, short []float64) {
	for n := len(short); len(long) > 0; long = long[n:] {
		addScaled(long[:n], scale, short)
	}
}

// addFolded adds scale times each run of long to short.
func addFolded(short []float64, scale float64, long []float64) {
	for n := len(short); len(long) > 0; long = long[n:] {
		addScaled(short, scale, long[:n])
	}
}

// dotRepeated sums the products of short with each run of long.
func dotRepeated(long, short []float64) (sum float64) {
	for n := len(short); len(long) > 0; long = long[n:] {
		if n >= vectorLength {
			sum += floats.Dot(long[:n], short)
			continue
		}
		for i, x := range long[:n] {
			sum += x * short[i]
		}
	}
	return sum
}

func addScaled(dst []float64, scale float64, x []float64) {
	if len(dst) >= vectorLength {
		floats.AddScaled(dst, scale, x)
		return
	}
	for i, v := range x[:len(dst)] {
		dst[i] += scale * v
	}
}

// arena hands out slices that stay valid until it is reset.
type arena struct {
	blocks      [][]float64
	block, used int
}

func (a *arena) reset() { a.block, a.used = 0, 0 }

// take returns n numbers with arbitrary contents.
func (a *arena) take(n int) []float64 {
	const blockSize = 1 << 15
	for ; ; a.block, a.used = a.block+1, 0 {
		if a.block == len(a.blocks) {
			a.blocks = append(a.blocks, make([]float64, max(blockSize, 4*n)))
		}
		if block := a.blocks[a.block]; a.used+n <= len(block) {
			a.used += n
			return block[a.used-n : a.used : a.used]
		}
	}
}

func (a *arena) zeros(n int) []float64 {
	values := a.take(n)
	clear(values)
	return values
}
