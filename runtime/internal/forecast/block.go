package forecast

import (
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// extreme bounds logarithms, so that sums of them stay finite in single precision.
const extreme = 1e30

var one, minusOne = kernel.Splat(1), kernel.Splat(-1)

// Block is the rows [From, To) of a design at one batch. Every slice that it returns has one vector
// for each of those rows, is the caller's to change, and is valid until the visit ends.
type Block struct {
	Predictors *Predictors
	Batch      Batch
	Number     int // counts blocks from the start of the design
	From, To   int
	Worker     int // below the number of threads

	shifts [][]kernel.Vec // by outcome, nil until needed
	pool   [][]kernel.Vec
	used   int
	means  [BlockRows]float32
}

// Each visits every block of the design, in parallel.
func (s *Predictors) Each(batch Batch, visit func(*Block)) {
	parallel.Ranges(s.threads, len(s.Rows), BlockRows, func(worker, from, to int) {
		if s.blocks[worker] == nil {
			s.blocks[worker] = &Block{Worker: worker, shifts: make([][]kernel.Vec, len(s.Dists))}
		}
		b := s.blocks[worker]
		b.Predictors, b.Batch, b.Number, b.From, b.To, b.used = s, batch, from/BlockRows, from, to, 0
		clear(b.shifts)
		visit(b)
	})
}

// Rows returns the block's rows as the graph numbers them.
func (b *Block) Rows() []int32 { return b.Predictors.Rows[b.From:b.To] }

// Scratch returns vectors with arbitrary contents.
func (b *Block) Scratch() []kernel.Vec {
	if b.used == len(b.pool) {
		b.pool = append(b.pool, make([]kernel.Vec, BlockRows))
	}
	b.used++
	return b.pool[b.used-1][:b.To-b.From]
}

// Zeros returns vectors of zeros.
func (b *Block) Zeros() []kernel.Vec {
	dst := b.Scratch()
	clear(dst)
	return dst
}

// Multiplier returns what an outcome's j-th loading multiplies.
func (b *Block) Multiplier(k, j int) []kernel.Vec { return b.addLoading(b.Zeros(), k, j, 1) }

func (b *Block) addLoading(dst []kernel.Vec, k, j int, value float64) []kernel.Vec {
	s := b.Predictors
	latent, weights := s.Graph.Outcomes[k].Loadings[j].Latent, s.weights[k][j]
	if weights != nil {
		weights = weights[b.From:b.To]
	}
	kernel.Accumulate(dst, nil, b.Batch[latent], s.levels[latent][b.From:b.To], weights, float32(value))
	return dst
}

// shift returns the latents' part of an outcome's predictor. It must not be changed.
func (b *Block) shift(k int) []kernel.Vec {
	if s := b.Predictors; b.shifts[k] == nil {
		b.shifts[k] = b.Zeros()
		for j := range s.weights[k] {
			b.addLoading(b.shifts[k], k, j, s.Values[s.Layout.Loadings[k]+j])
		}
	}
	return b.shifts[k]
}

// Eta returns an outcome's predictor in one lane of the block's i-th row.
func (b *Block) Eta(k, i, lane int) float64 {
	return b.Predictors.Fixed[k][b.From+i] + float64(b.shift(k)[i][lane])
}

// Map returns f of an outcome's predictor, lane by lane. It is the slow way, for what has no
// kernel. The row given to f is a row of the design.
func (b *Block) Map(k int, f func(row int, eta float64) float64) []kernel.Vec {
	dst, shift := b.Scratch(), b.shift(k)
	for i := range dst {
		for lane, x := range &shift[i] {
			y := f(b.From+i, b.Predictors.Fixed[k][b.From+i]+float64(x))
			dst[i][lane] = float32(min(max(y, -extreme), extreme))
		}
	}
	return dst
}

// affine returns start + slope shift.
func (b *Block) affine(k int, start []float32, slope float64) []kernel.Vec {
	dst, scale := b.Scratch(), kernel.Splat(float32(slope))
	kernel.Fill(dst, start[b.From:b.To])
	kernel.Blend(dst, &one, dst, &scale, b.shift(k))
	return dst
}

// Difference returns x - y.
func (b *Block) Difference(x, y []kernel.Vec) []kernel.Vec {
	dst := b.Scratch()
	kernel.Blend(dst, &one, x, &minusOne, y)
	return dst
}

// Exp replaces x by its exponential, and returns it.
func Exp(x []kernel.Vec) []kernel.Vec {
	kernel.Exps(x, x)
	return x
}

// Add adds x to sums, lane by lane.
func Add(sums, x []kernel.Vec) { kernel.Blend(sums, &one, sums, &one, x) }

// Product returns x y. A nil x stands for ones, and then y itself is returned.
func (b *Block) Product(x, y []kernel.Vec) []kernel.Vec {
	if x == nil {
		return y
	}
	dst := b.Scratch()
	kernel.Mul(dst, x, y)
	return dst
}

// AddMeans adds the mean of each row's lanes to sums, which has an entry for each row of the design.
func (b *Block) AddMeans(sums []float64, x []kernel.Vec) {
	means := b.means[:len(x)]
	kernel.Means(means, x)
	for i, mean := range means {
		sums[b.From+i] += float64(mean)
	}
}
