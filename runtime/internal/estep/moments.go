package estep

import (
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// Moments accumulates, for each sampled variable, the means of x, ℓ, ℓ² and xℓ, where ℓ is the
// likelihood's gradient. Both are counted from the first mean of x, which keeps float32 exact enough.
type Moments struct {
	passes       int
	origin       []float32
	x, l, ll, xl []float64
}

// NewMoments returns moments without any draws.
func (jd *Joint) NewMoments() *Moments {
	n := jd.Sampled()
	return &Moments{origin: make([]float32, n), x: make([]float64, n), l: make([]float64, n), ll: make([]float64, n), xl: make([]float64, n)}
}

// Add takes in the draws of a scorer's last pass.
func (m *Moments) Add(sc *Scorer) {
	variables, gradient := sc.work.W[:len(m.x)], sc.gradient
	parallel.Ranges(sc.jd.threads, len(variables), variableChunk, func(_, from, to int) {
		var space [3][variableChunk]kernel.Vec
		var means [variableChunk]float32
		n := to - from
		x, l, product := space[0][:n], space[1][:n], space[2][:n]
		if m.passes == 0 {
			kernel.Means(m.origin[from:to], variables[from:to])
		}
		kernel.Fill(x, m.origin[from:to])
		kernel.Blend(x, &kernel.One, variables[from:to], &kernel.MinusOne, x)
		kernel.Blend(l, &kernel.One, gradient[from:to], &kernel.One, x)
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
func (m *Moments) summary() (means, curvatures []float32) {
	means, curvatures = make([]float32, len(m.x)), make([]float32, len(m.x))
	n := float64(m.passes)
	for j := range means {
		x, l := m.x[j]/n, m.l[j]/n
		h := max(0, m.ll[j]/n-l*l-(m.xl[j]/n-x*l))
		means[j], curvatures[j] = m.origin[j]+float32(x+(l-x)/(1+h)), float32(h)
	}
	return means, curvatures
}
