package forecast

// Under a deductible or a limit an amount's mean is an integral, too dear to take in every lane.
// It is smooth in the predictor, so it is taken at the nodes of a grid as they are needed, and
// interpolated by cubics. A node's value does not depend on who asked for it first.

import (
	"math"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/observation"
)

// meanTables holds a block's means, by outcome and bounds and then by predictor.
type meanTables map[meanKey]map[float64]float64

type meanKey struct {
	outcome int
	further further
	observation.Row
}

// further holds the values of a response's further predictors, which tell its distributions apart.
type further [2]float64

func (s *Predictors) further(k, i int) (etas further) {
	for j, p := range s.Model.Varying(k) {
		etas[j] = s.Fixed[p][i]
	}
	return etas
}

// Paid returns the mean of what is paid of an amount, less [Predictors.Centre].
func (b *Block) Paid(k int) []kernel.Vec {
	s := b.Predictors
	if !s.Rules[k].Bounded() {
		return b.Mean(k)
	} else if s.wavers(k) {
		return b.Map(k, func(i int, d family.Dist, eta float64) float64 { return s.Observed(k, i).Mean(d, eta) - s.Centre(k, i) })
	}
	dst, shifts := b.Scratch(), b.shift(k)
	for i := range dst {
		mean, centre := s.paidCurve(b.tables, k, b.Row(i)), s.Centre(k, b.Row(i))
		for lane, shift := range &shifts[i] {
			if lane > 0 && shift == shifts[i][0] { // as in every lane, without latents
				dst[i][lane] = dst[i][0]
			} else {
				dst[i][lane] = float32(mean(b.Eta(k, i, lane)) - centre)
			}
		}
	}
	return dst
}

// paidCurve returns a row's mean as a function of its predictor.
func (s *Predictors) paidCurve(kept *meanTables, k, i int) func(eta float64) float64 {
	if *kept == nil {
		*kept = meanTables{}
	}
	tables, d, row, fixed := *kept, s.Dist(k, i), s.Observed(k, i), s.Fixed[k][i]
	if math.IsNaN(row.Lower+fixed) || math.IsNaN(row.Paid(0)) {
		return func(float64) float64 { return math.NaN() }
	}
	nodes := tables[meanKey{k, s.further(k, i), row}]
	if nodes == nil {
		nodes = map[float64]float64{}
		tables[meanKey{k, s.further(k, i), row}] = nodes
	}
	step := s.gridStep(k, i, fixed)
	return func(eta float64) (mean float64) {
		first, weights := cubic(eta / step)
		for j, weight := range weights {
			node := (first + float64(j)) * step
			value, known := nodes[node]
			if !known {
				value = row.Mean(d, node)
				nodes[node] = value
			}
			mean += weight * value
		}
		return mean
	}
}

// gridStep returns a power of two, about an eighth of an outcome's spread on its predictor's scale.
func (s *Predictors) gridStep(k, i int, eta float64) float64 {
	d, trials := s.Dist(k, i), s.Trials(k, i)
	spread := math.Sqrt(d.Variance(trials, eta))
	if s.Graph.Outcomes[k].Link != identityLink {
		if spread /= d.Mean(trials, eta); !(spread > 0 && spread < 1) {
			spread = 1
		}
	}
	return math.Ldexp(1, math.Ilogb(spread)-3)
}

// cubic returns the weights that interpolate at x from four whole numbers, and the first of those.
func cubic(x float64) (first float64, weights [4]float64) {
	below := math.Floor(x)
	t := x - below
	return below - 1, [4]float64{-t * (t - 1) * (t - 2) / 6, (t*t - 1) * (t - 2) / 2, -t * (t + 1) * (t - 2) / 2, t * (t*t - 1) / 6}
}
