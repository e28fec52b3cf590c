package estep

// Along a ridge the first-order control variates of many coordinates nearly cancel, and the errors of
// their quadratic model are all that is left. A difference of the score measures those errors: if the
// variables followed their posterior means exactly, the mean of their gradient would not change. What
// it drifts by is the residual of the equations in solve.go, to whose sources it is then added.

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// LaneMeans holds each sampled variable's gradient and then the polynomial control variates, averaged over the lanes.
// The contrast gives half of them a minus sign, and so has the same noise but no signal.
type LaneMeans struct{ mean, contrast []float32 }

// set takes the means of some values, from a place on. It spoils space, which must be as long.
func (m *LaneMeans) set(from int, values, space []kernel.Vec) {
	kernel.Blend(space[:len(values)], &signs, values, &kernel.Vec{}, values)
	kernel.Means(m.mean[from:][:len(values)], values)
	kernel.Means(m.contrast[from:][:len(values)], space[:len(values)])
}

var signs = kernel.Vec{-1, -1, -1, -1, -1, -1, -1, -1, 1, 1, 1, 1, 1, 1, 1, 1}

// LaneMeans returns those of the last pass.
func (sc *Scorer) LaneMeans() *LaneMeans {
	n := sc.jd.Sampled()
	var higher LaneMeans
	if sc.polynomials != nil {
		higher = sc.polynomials.last
	}
	m := &LaneMeans{append(make([]float32, n, n+len(higher.mean)), higher.mean...), append(make([]float32, n, n+len(higher.mean)), higher.contrast...)}
	parallel.Ranges(sc.jd.threads, n, variableChunk, func(_, from, to int) {
		var space [variableChunk]kernel.Vec
		m.set(from, sc.gradient[from:to], space[:])
	})
	return m
}

// Drift sums the rates at which the sampled variables' gradients change along one direction.
type Drift struct {
	sums   []float32
	count  float64
	higher LaneMeans // the same sums for the polynomial control variates
	// The variance that the sums would put into a score, and what chance alone would.
	total, noise float64
}

// gain is the share of a drift that stands clear of its noise (James and Stein, 1961).
func (d *Drift) gain() float64 { return max(0, 1-d.noise/(d.total+1e-300)) }

// Removable is about the variance that Correct would take out of the score in the drift's direction.
func (d *Drift) Removable() float64 { return d.total * math.Pow(d.gain()/max(1, d.count), 2) }

// AddDrift takes in the last pass, which was a difference of some size from an earlier one.
func (sc *Scorer) AddDrift(d *Drift, from *LaneMeans, size float64) {
	if d.count++; d.sums == nil {
		d.sums = make([]float32, sc.jd.Sampled())
		d.higher = LaneMeans{make([]float32, len(from.mean)-len(d.sums)), make([]float32, len(from.mean)-len(d.sums))}
	}
	now := sc.LaneMeans()
	totals, noises := make([]float64, parallel.Chunks(len(d.sums), rowChunk)), make([]float64, parallel.Chunks(len(d.sums), rowChunk))
	parallel.Ranges(sc.jd.threads, len(d.sums), rowChunk, func(_, first, end int) {
		var total, noise float32
		for j, rate := first, float32(1/size); j < end; j++ {
			chance := (now.contrast[j] - from.contrast[j]) * rate
			d.sums[j] += (now.mean[j] - from.mean[j]) * rate
			total, noise = total+sc.scaling[j]*d.sums[j]*d.sums[j], noise+sc.scaling[j]*chance*chance
		}
		totals[first/rowChunk], noises[first/rowChunk] = float64(total), float64(noise)
	})
	for i := range d.higher.mean {
		j := len(d.sums) + i
		d.higher.mean[i] += (now.mean[j] - from.mean[j]) / float32(size)
		d.higher.contrast[i] += (now.contrast[j] - from.contrast[j]) / float32(size)
	}
	d.total, d.noise = floats.Sum(totals), d.noise+floats.Sum(noises)
}

// Correct makes the control variates undo a drift, as far as that is no noise, from the next FollowControls until they
// are fitted again. The product of dual with a move is that move's part in the drift's direction.
func (sc *Scorer) Correct(d *Drift, dual []float64) {
	shares, gain := gatherColumns(&sc.loadings, narrow(dual)), float32(d.gain()/d.count)
	if sc.corrections == nil {
		sc.corrections = make([]float32, sc.jd.Sampled()*len(shares))
	}
	parallel.Ranges(sc.jd.threads, len(d.sums), rowChunk, func(_, from, to int) {
		for j := from; j < to; j++ {
			for column, share := range shares {
				sc.corrections[j*len(shares)+column] += gain * d.sums[j] * share
			}
		}
	})
}

// Learn is Correct for the polynomial control variates. It declines a single difference, whose tails are too heavy for a cubic.
func (sc *Scorer) Learn(d *Drift, dual []float64) (learned bool) {
	if d.count > 1 {
		sc.polynomials.learn(&d.higher, d.count, gatherColumns(&sc.loadings, narrow(dual)), sc.jd.threads)
	}
	return d.count > 1
}
