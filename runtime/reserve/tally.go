package reserve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/internal/kernel"
)

// laneVectors holds a vector for each lane.
type laneVectors [kernel.Lanes][]float64

// tally summarises the draws of one measure. Its numbers are sums over draws or batches.
type tally struct {
	expected []float64             // by open row: the conditional mean, summed over batches
	chains   [kernel.Lanes]float64 // the sum of those over the rows, in each chain, up to a constant factor
	total    target
	groups   []target
	sketch   sketch // of the total
	runOff   []float64
	beyond   float64
	discount *discount // nil unless the measure is discounted
}

func newTally(rows, groups, periods int) *tally {
	t := &tally{
		expected: make([]float64, rows), total: newTarget(kernel.Lanes), groups: make([]target, groups),
		sketch: sketch{}, runOff: make([]float64, periods),
	}
	parts := kernel.Lanes
	if groups > 1000 { // each part holds a number for each parameter
		parts = 2
	}
	for i := range t.groups {
		t.groups[i] = newTarget(parts)
	}
	return t
}

// meanError returns the Monte Carlo standard error that the latents leave in the total's mean.
func (t *tally) meanError(mean float64) float64 {
	centre, sd := stat.MeanStdDev(t.chains[:], nil)
	if centre == 0 || slices.Min(t.chains[:]) == slices.Max(t.chains[:]) {
		return 0
	}
	return math.Abs(mean/centre) * stat.StdErr(sd, kernel.Lanes)
}

// targets returns the groups, then the total.
func (t *tally) targets() []*target {
	all := make([]*target, 0, len(t.groups)+1)
	for i := range t.groups {
		all = append(all, &t.groups[i])
	}
	return append(all, &t.total)
}

func (t *tally) endBatch(scores *laneVectors) {
	for _, total := range t.total.now {
		t.sketch.add(total)
	}
	for _, target := range t.targets() {
		target.endBatch(scores)
	}
}

// target is a sum over rows whose error is wanted. Its draws are kept in independent parts, each
// made of whole chains.
type target struct {
	now   [kernel.Lanes]float64 // in the batch in hand
	parts []part
}

type part struct {
	sum, squares float64
	// gradient sums each draw times its score, until estimateGradients turns it into an estimate of the
	// gradient of the mean. It is nil while every draw has been 0.
	gradient []float64
}

func newTarget(parts int) target { return target{parts: make([]part, parts)} }

func (t *target) endBatch(scores *laneVectors) {
	for lane, x := range t.now {
		if x == 0 {
			continue
		}
		p := &t.parts[lane%len(t.parts)]
		p.sum, p.squares = p.sum+x, p.squares+x*x
		if scores != nil {
			if p.gradient == nil {
				p.gradient = make([]float64, len(scores[lane]))
			}
			floats.AddScaled(p.gradient, x, scores[lane])
		}
	}
	clear(t.now[:])
}

// variances returns the process and parameter variance from parts of so many draws each.
//
// The parameter variance is the squared length of the gradient. Products of different parts'
// estimates give it without the bias that noise adds to a square, but may be negative.
func variances(parts []part, draws float64) (process, parameter float64) {
	var sum, squares, own float64
	var gradients []float64
	for _, p := range parts {
		sum, squares = sum+p.sum, squares+p.squares
		if p.gradient != nil {
			if gradients == nil {
				gradients = make([]float64, len(p.gradient))
			}
			floats.Add(gradients, p.gradient)
			own += floats.Dot(p.gradient, p.gradient)
		}
	}
	k := float64(len(parts))
	n := k * draws
	return max(0, squares-sum*sum/n) / (n - 1), (floats.Dot(gradients, gradients) - own) / (k * (k - 1))
}
