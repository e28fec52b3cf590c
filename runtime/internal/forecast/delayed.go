package forecast

// An amount that depends on its delay has a mean that is averaged over the delays that are possible.
// The rule for that average depends on the window and the delay's predictor. It is made at the nodes
// of a grid in that predictor, as they are needed, and the averages are interpolated by cubics.

import (
	"fmt"
	"math"

	"github.com/tci/tci/internal/kernel"
)

// Supported returns an error if the model has a mean that cannot be taken.
func (d *Design) Supported() error {
	for k, terms := range d.DelayTerms {
		if terms != nil && (d.wavers(k) || d.wavers(terms.Delay)) {
			return fmt.Errorf("%s depends on its delay, and its mean cannot be taken while a latent stands in a further parameter of either", d.Graph.Outcomes[k].Name)
		}
	}
	return nil
}

// Average says which mean of an amount is wanted.
type Average struct {
	Paid bool // within its deductible and limit
	// The delay lies beyond Window and within Longer. Either may be nil, for no such bound.
	Window, Longer *Window
}

// amountAt returns a row's mean amount, less [Predictors.Centre], as a function of the latents' parts
// of its own predictor and of its delay's. The amount has delay terms. One worker has a block at a time.
func (s *Predictors) amountAt(worker int, tables *meanTables, k, i int, a Average) func(shift, delayShift float64) float64 {
	terms, centre := s.DelayTerms[k], s.Centre(k, i)
	fixed := s.Fixed[k][i] - terms.Seen(s.Graph, s.Values, int(s.Rows[i]))
	grid, atZero := s.delayGrid(worker, k, i, a), s.Dist(k, i).Mean(s.Trials(k, i), 0)
	mean := func(index int, eta float64) float64 { return atZero * grid.node(index).growth * math.Exp(eta) }
	if a.Paid && s.Rules[k].Bounded() {
		mean = grid.tabulate(paidKey{s.Observed(k, i), s.further(k, i), s.gridStep(k, i, fixed)}, s.paidCurve(tables, k, i))
	} else if !s.exponential(k) {
		mean = func(index int, eta float64) float64 {
			return grid.node(index).average(eta, func(eta float64) float64 { return s.Dist(k, i).Mean(s.Trials(k, i), eta) })
		}
	}
	return func(shift, delayShift float64) (sum float64) {
		at := (s.Fixed[terms.Delay][i] + delayShift) / grid.step
		if !(math.Abs(at) < 1e6) {
			return math.NaN()
		}
		first, weights := cubic(at)
		for j, weight := range weights {
			sum += weight * mean(int(first)+j, fixed+shift)
		}
		return sum - centre
	}
}

// Amount returns an amount's mean, less [Predictors.Centre].
func (b *Block) Amount(k int, a Average) []kernel.Vec {
	terms := b.Predictors.DelayTerms[k]
	if terms == nil && a.Paid {
		return b.Paid(k)
	} else if terms == nil {
		return b.Mean(k)
	}
	dst, shifts, delayShifts := b.Scratch(), b.shift(k), b.shift(terms.Delay)
	for i := range dst {
		mean := b.Predictors.amountAt(b.Worker, b.tables, k, b.Row(i), a)
		for lane, shift := range &shifts[i] {
			if lane > 0 && shift == shifts[i][0] && delayShifts[i][lane] == delayShifts[i][0] {
				dst[i][lane] = dst[i][0]
			} else {
				dst[i][lane] = float32(mean(float64(shift), float64(delayShifts[i][lane])))
			}
		}
	}
	return dst
}

// ExactAmount is [Block.Amount] in one row, without latents.
func (s *Predictors) ExactAmount(worker, k, i int, a Average) float64 {
	switch {
	case s.DelayTerms[k] != nil:
		return s.amountAt(worker, &s.tables[i/BlockRows], k, i, a)(0, 0)
	case a.Paid:
		return s.Observed(k, i).Mean(s.Dist(k, i), s.Fixed[k][i]) - s.Centre(k, i)
	}
	return s.Dist(k, i).Mean(s.Trials(k, i), s.Fixed[k][i]) - s.Centre(k, i)
}
