package forecast

import (
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// extreme bounds logarithms from below, so that sums of them stay finite in single precision.
const extreme = 1e30

// counting is 0, 1, 2 and so on, and ones has 1 in every lane; both are as long as a block.
var counting, ones = func() (numbers []int32) {
	for i := range int32(BlockRows) {
		numbers = append(numbers, i)
	}
	return numbers
}(), kernel.Ones[:BlockRows]

// Block is some points at one batch. Those of [Predictors.Each] are the rows [From, To) of a design;
// those of an [Integrand] are any rows at the nodes of a quadrature, and have no such range. Every slice
// that it returns has one vector for each point, is the caller's to change, and is valid until the visit ends.
type Block struct {
	Predictors *Predictors
	Batch      Batch
	Number     int // counts blocks from the start of the design
	From, To   int
	Worker     int // below the number of threads

	places []int32        // by point: its row of the design
	shifts [][]kernel.Vec // by outcome, nil until needed
	tables *meanTables
	pool   [][]kernel.Vec
	used   int
	floats [BlockRows]float32
}

func (d *Design) newBlock(worker int) *Block {
	return &Block{Worker: worker, shifts: make([][]kernel.Vec, len(d.Graph.Outcomes))}
}

func (b *Block) reset(s *Predictors, batch Batch, tables *meanTables, places []int32) {
	b.Predictors, b.Batch, b.tables, b.places, b.used = s, batch, tables, append(b.places[:0], places...), 0
	clear(b.shifts)
}

// Each visits every block of the design, in parallel.
func (s *Predictors) Each(batch Batch, visit func(*Block)) {
	parallel.Ranges(s.threads, len(s.Rows), BlockRows, func(worker, from, to int) {
		if s.blocks[worker] == nil {
			s.blocks[worker] = s.newBlock(worker)
		}
		b := s.blocks[worker]
		b.Number, b.From, b.To = from/BlockRows, from, to
		b.reset(s, batch, &s.tables[b.Number], nil)
		for i := from; i < to; i++ {
			b.places = append(b.places, int32(i))
		}
		visit(b)
	})
}

// Row returns a point's row of the design.
func (b *Block) Row(point int) int { return int(b.places[point]) }

// Rows returns the rows [From, To) as the graph numbers them.
func (b *Block) Rows() []int32 { return b.Predictors.Rows[b.From:b.To] }

// gather returns a column of the design at the points. It is valid until the next call.
func (b *Block) gather(column []float32) []float32 {
	for j, i := range b.places {
		b.floats[j] = column[i]
	}
	return b.floats[:len(b.places)]
}

// Scratch returns vectors with arbitrary contents.
func (b *Block) Scratch() []kernel.Vec {
	if b.used == len(b.pool) {
		b.pool = append(b.pool, make([]kernel.Vec, BlockRows))
	}
	b.used++
	return b.pool[b.used-1][:len(b.places)]
}

// Zeros returns vectors of zeros.
func (b *Block) Zeros() []kernel.Vec {
	dst := b.Scratch()
	clear(dst)
	return dst
}

// Multiplier returns what an outcome's j-th loading multiplies.
func (b *Block) Multiplier(k, j int) []kernel.Vec { return b.addLoading(b.Zeros(), k, j, 1) }

// MultiplierAt is that in one lane of a point.
func (b *Block) MultiplierAt(k, j, point, lane int) float32 {
	s, i := b.Predictors, b.Row(point)
	latent := s.Graph.Outcomes[k].Loadings[j].Latent
	x := b.Batch[latent][s.levels[latent][i]][lane]
	if weights := s.weights[k][j]; weights != nil {
		x *= weights[i]
	}
	return x
}

func (b *Block) addLoading(dst []kernel.Vec, k, j int, value float64) []kernel.Vec {
	s := b.Predictors
	latent, weights := s.Graph.Outcomes[k].Loadings[j].Latent, s.weights[k][j]
	if weights != nil {
		weights = b.gather(weights)
	}
	var ids [BlockRows]int32
	for point, i := range b.places {
		ids[point] = s.levels[latent][i]
	}
	kernel.Accumulate(dst, nil, b.Batch[latent], ids[:len(dst)], weights, float32(value))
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

// Shift returns the latents' part of an outcome's predictor.
func (b *Block) Shift(k int) []kernel.Vec { return append(b.Scratch()[:0], b.shift(k)...) }

// Eta returns an outcome's predictor in one lane of a point.
func (b *Block) Eta(k, point, lane int) float64 {
	return b.Predictors.Fixed[k][b.Row(point)] + float64(b.shift(k)[point][lane])
}

// Dist returns a response's distribution in one lane of a point.
func (b *Block) Dist(k, point, lane int) family.Dist {
	s := b.Predictors
	if !s.wavers(k) {
		return s.Dist(k, b.Row(point))
	}
	return s.DistAt(k, func(further int) float64 { return b.Eta(further, point, lane) })
}

// Map returns f of a response's distribution and predictor, lane by lane. It is the slow way, for
// what has no kernel. The row given to f is a row of the design.
func (b *Block) Map(k int, f func(row int, d family.Dist, eta float64) float64) []kernel.Vec {
	dst, shift, steady := b.Scratch(), b.shift(k), !b.Predictors.wavers(k)
	for j := range dst {
		for lane, x := range &shift[j] {
			if lane > 0 && steady && x == shift[j][0] { // as in every lane, without latents
				dst[j][lane] = dst[j][0]
			} else {
				dst[j][lane] = float32(max(f(b.Row(j), b.Dist(k, j, lane), b.Eta(k, j, lane)), -extreme))
			}
		}
	}
	return dst
}

// affine returns start + slope shift.
func (b *Block) affine(k int, start []float32, slope float64) []kernel.Vec {
	dst, scale := b.Scratch(), kernel.Splat(float32(slope))
	kernel.Fill(dst, b.gather(start))
	kernel.Blend(dst, &kernel.One, dst, &scale, b.shift(k))
	return dst
}

// Difference returns x - y.
func (b *Block) Difference(x, y []kernel.Vec) []kernel.Vec {
	dst := b.Scratch()
	kernel.Blend(dst, &kernel.One, x, &kernel.MinusOne, y)
	return dst
}

// Exp replaces x by its exponential, and returns it.
func Exp(x []kernel.Vec) []kernel.Vec {
	kernel.Exps(x, x)
	return x
}

// Add adds x to sums, lane by lane.
func Add(sums, x []kernel.Vec) { kernel.Blend(sums, &kernel.One, sums, &kernel.One, x) }

// Product returns x y. A nil x stands for ones, and then y itself is returned.
func (b *Block) Product(x, y []kernel.Vec) []kernel.Vec {
	if x == nil {
		return y
	}
	dst := b.Scratch()
	kernel.Mul(dst, x, y)
	return dst
}

// AddMeans adds the mean of each point's lanes to sums, which has an entry for each row of the design.
func (b *Block) AddMeans(sums []float64, x []kernel.Vec) {
	means := b.floats[:len(x)]
	kernel.Means(means, x)
	for i, mean := range means {
		sums[b.Row(i)] += float64(mean)
	}
}
