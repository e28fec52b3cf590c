package forecast

import (
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// The links that have vector forms.
const (
	LogitLink    = "logit(p)"
	logLink      = "log(mean)"
	identityLink = "mean"
)

// extreme bounds logarithms, so that sums of them stay finite in single precision.
const extreme = 1e30

var one, minusOne = kernel.Splat(1), kernel.Splat(-1)

// Block is the rows [From, To) of a scene at one batch. Every slice that it returns has one vector
// for each of those rows, is the caller's to change, and is valid until the visit ends.
type Block struct {
	Scene    *Scene
	Batch    Batch
	Number   int // counts blocks from the start of the frame
	From, To int

	shifts [][]kernel.Vec // by outcome, nil until needed
	pool   [][]kernel.Vec
	used   int
	means  [BlockRows]float32
}

// Each visits every block of the scene, in parallel.
func (s *Scene) Each(batch Batch, visit func(*Block)) {
	parallel.Ranges(s.threads, len(s.Rows), BlockRows, func(worker, from, to int) {
		if s.blocks[worker] == nil {
			s.blocks[worker] = &Block{shifts: make([][]kernel.Vec, len(s.Dists))}
		}
		b := s.blocks[worker]
		b.Scene, b.Batch, b.Number, b.From, b.To, b.used = s, batch, from/BlockRows, from, to, 0
		clear(b.shifts)
		visit(b)
	})
}

// Rows returns the block's rows as the graph numbers them.
func (b *Block) Rows() []int32 { return b.Scene.Rows[b.From:b.To] }

// Scratch returns vectors with arbitrary contents.
func (b *Block) Scratch() []kernel.Vec {
	if b.used == len(b.pool) {
		b.pool = append(b.pool, make([]kernel.Vec, BlockRows))
	}
	b.used++
	return b.pool[b.used-1][:b.To-b.From]
}

// shift returns the latents' part of an outcome's predictor. It must not be changed.
func (b *Block) shift(k int) []kernel.Vec {
	if b.shifts[k] != nil {
		return b.shifts[k]
	}
	s, shift := b.Scene, b.Scratch()
	clear(shift)
	for j, loading := range s.Graph.Outcomes[k].Loadings {
		weights := s.weights[k][j]
		if weights != nil {
			weights = weights[b.From:b.To]
		}
		value := float32(s.Values[s.Layout.Loadings[k]+j])
		kernel.Accumulate(shift, nil, b.Batch[loading.Latent], s.levels[loading.Latent][b.From:b.To], weights, value)
	}
	b.shifts[k] = shift
	return shift
}

// Eta returns an outcome's predictor in one lane of the block's i-th row.
func (b *Block) Eta(k, i, lane int) float64 {
	return b.Scene.Fixed[k][b.From+i] + float64(b.shift(k)[i][lane])
}

// Map returns f of an outcome's predictor, lane by lane. It is the slow way, for what has no
// kernel. The row given to f is a row of the scene.
func (b *Block) Map(k int, f func(row int, eta float64) float64) []kernel.Vec {
	dst, shift := b.Scratch(), b.shift(k)
	for i := range dst {
		for lane, x := range &shift[i] {
			y := f(b.From+i, b.Scene.Fixed[k][b.From+i]+float64(x))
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

// LogOdds returns the log odds of an event, or of one trial.
func (b *Block) LogOdds(k int) []kernel.Vec {
	s := b.Scene
	if s.Graph.Outcomes[k].Link == LogitLink {
		return b.affine(k, s.rounded[k], 1)
	}
	return b.Map(k, func(_ int, eta float64) float64 { return s.LogOdds(k, eta) })
}

// LogSurvival returns the log probability that a delay exceeds its limit.
func (b *Block) LogSurvival(w *Window) []kernel.Vec {
	if w.table == nil {
		return b.Map(w.delay, func(i int, eta float64) float64 { return b.Scene.LogSurvival(w, i, eta) })
	}
	dst := b.affine(w.delay, w.start, -w.table.Scale)
	kernel.Lookup(dst, dst, &w.table.Table)
	return dst
}

// Mean returns an outcome's mean, less [Scene.Centre].
func (b *Block) Mean(k int) (dst []kernel.Vec) {
	s := b.Scene
	switch o := &s.Graph.Outcomes[k]; {
	case o.Link == identityLink:
		dst = b.Scratch()
		copy(dst, b.shift(k))
	case o.Link == logLink:
		dst = b.affine(k, s.rounded[k], 1)
		kernel.Exps(dst, dst)
	case o.Link == LogitLink && o.Trials == nil:
		dst = b.LogOdds(k)
		kernel.Sigmoids(dst, dst)
	default:
		dst = b.Map(k, func(i int, eta float64) float64 { return s.Dists[k].Mean(s.Trials(k, i), eta) })
	}
	return dst
}

// Pending returns the probability that an event which has not been seen will come:
// p S / (1 - p + p S), whose log odds are those of p plus log S.
func (b *Block) Pending(logOdds, logSurvival []kernel.Vec) []kernel.Vec {
	dst := b.Scratch()
	kernel.Blend(dst, &one, logOdds, &one, logSurvival)
	kernel.Sigmoids(dst, dst)
	return dst
}

// Within thins the probability of an event still to come to that of its coming inside a longer
// window. With a nil window it returns pending itself.
func (b *Block) Within(pending, logSurvival []kernel.Vec, longer *Window) []kernel.Vec {
	if longer == nil {
		return pending
	}
	dst := b.LogSurvival(longer)
	kernel.Blend(dst, &one, dst, &minusOne, logSurvival)
	kernel.Exps(dst, dst)
	kernel.Mul(dst, dst, pending)
	kernel.Blend(dst, &one, pending, &minusOne, dst)
	return dst
}

// Product returns x y. A nil x stands for ones, and then y itself is returned.
func (b *Block) Product(x, y []kernel.Vec) []kernel.Vec {
	if x == nil {
		return y
	}
	dst := b.Scratch()
	kernel.Mul(dst, x, y)
	return dst
}

// AddMeans adds the mean of each row's lanes to sums, which has an entry for each row of the scene.
func (b *Block) AddMeans(sums []float64, x []kernel.Vec) {
	means := b.means[:len(x)]
	kernel.Means(means, x)
	for i, mean := range means {
		sums[b.From+i] += float64(mean)
	}
}
