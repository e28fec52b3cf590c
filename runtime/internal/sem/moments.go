package sem

import (
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/estep"
)

// levelMoments accumulates, for each sampled variable, the means of x, ℓ, ℓ² and xℓ, where ℓ is the
// likelihood's gradient. Both are counted from the first mean of x, which keeps float32 exact enough.
type levelMoments struct {
	passes       int
	origin       []float32
	x, l, ll, xl []float64
}

const levelChunk = 256

var one, minusOne = kernel.Splat(1), kernel.Splat(-1)

func newLevelMoments(n int) *levelMoments {
	return &levelMoments{origin: make([]float32, n), x: make([]float64, n), l: make([]float64, n), ll: make([]float64, n), xl: make([]float64, n)}
}

func (m *levelMoments) add(scorer *estep.Scorer, threads int) {
	variables, gradient := scorer.Gradient()
	parallel.Ranges(threads, len(variables), levelChunk, func(_, from, to int) {
		var space [3][levelChunk]kernel.Vec
		var means [levelChunk]float32
		n := to - from
		x, l, product := space[0][:n], space[1][:n], space[2][:n]
		if m.passes == 0 {
			kernel.Means(m.origin[from:to], variables[from:to])
		}
		kernel.Fill(x, m.origin[from:to])
		kernel.Blend(x, &one, variables[from:to], &minusOne, x)
		kernel.Blend(l, &one, gradient[from:to], &one, x)
		addMeans := func(sums []float64, values []kernel.Vec) {
			kernel.Means(means[:n], values)
			for j, mean := range means[:n] {
				sums[from+j] += float64(mean)
			}
		}
		addMeans(m.x, x)
		addMeans(m.l, l)
		kernel.Mul(product, l, l)
		addMeans(m.ll, product)
		kernel.Mul(product, x, l)
		addMeans(m.xl, product)
	})
	m.passes++
}

// summary returns each variable's posterior mean and its likelihood's curvature. Both go through
// Stein's identities, which leave almost no noise in the many variables that have little data.
func (m *levelMoments) summary() (means, curvatures []float32) {
	means, curvatures = make([]float32, len(m.x)), make([]float32, len(m.x))
	n := float64(m.passes)
	for j := range means {
		x, l := m.x[j]/n, m.l[j]/n
		h := max(0, m.ll[j]/n-l*l-(m.xl[j]/n-x*l))
		means[j], curvatures[j] = m.origin[j]+float32(x+(l-x)/(1+h)), float32(h)
	}
	return means, curvatures
}
