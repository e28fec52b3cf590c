package sem

// The control variates come from a quadratic model of the terms. What one leg has measured corrects them
// for the next. Each conjugate direction is corrected on its own, so that errors do not grow along a
// ridge. Angles are left alone: near ±1 their scores shrink to nothing, and a correction would not.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/optimize"
)

// removable returns the share of the missing information that a correction would take away, where that matters most.
func (e *engine) removable(r *round) float64 {
	if !r.measured() || r.passes() < leastPasses {
		return 0
	}
	var now, corrected float64
	for _, at := range e.others {
		removed, column := 0.0, mat.Col(nil, at, r.covariance)
		e.eachCorrectable(r, func(k int, _ []float64) {
			removed += r.latest().drifts[k].Removable() * math.Pow(floats.Dot(r.latest().dual.RawRowView(k), column), 2)
		})
		if variance := r.covariance.At(at, at); variance > 0 && e.isPursued(r, at) {
			now, corrected = max(now, r.missing[at]), max(corrected, r.missing[at]/3, r.missing[at]-removed/variance)
		}
	}
	return (now - corrected) / (now + 1e-300)
}

// repays says whether a correction would save more passes than a new leg costs.
func (e *engine) repays(r *round, need plan) bool {
	const least = 0.15
	share, left := e.removable(r), need.passes-float64(r.passes())
	return share > least && left*share*(2-share) > 1.5*float64(e.passesPerCurvature())
}

// isOutdated says whether the latest leg would add more to the errors of corrected ones than it takes away. That is so if its
// squared noise is over twice theirs, and more yet if it is much of what is needed. A correction promises a little too much.
func (e *engine) isOutdated(r *round, need plan) bool {
	const times = 2.5
	left := 1 - e.removable(r)
	return times*left*left+float64(r.latest().passes())/need.passes < 1
}

// correct makes the control variates undo what the latest leg has measured of their errors.
func (e *engine) correct(r *round) {
	if r.latest().passes() >= leastPasses {
		e.addWeights(e.weighControls(r))
	}
	e.eachCorrectable(r, func(k int, dual []float64) { e.scorer.Correct(&r.latest().drifts[k], dual) })
	e.corrected = true
}

// eachCorrectable visits the directions of the loadings and shapes. The product of dual with a move of
// those is the move's part in the direction.
func (e *engine) eachCorrectable(r *round, visit func(k int, dual []float64)) {
	angles := e.layout.Correlations[0]
	for i, at := range e.others {
		if k := len(e.coefficients) + i; e.isCorrectable(at) {
			dual := slices.Clone(r.latest().dual.RawRowView(k))
			clear(dual[angles:])
			visit(k, dual)
		}
	}
}

func (e *engine) isCorrectable(at int) bool {
	return at < e.layout.Correlations[0] && e.layout.Parameters[at].Role != graph.RoleCoefficient
}

// weighControls regresses the latest leg's scores on the loadings' second-order control variates, and returns the weights
// that would take out what they explain. The factors have a normal prior, and are shrunk further by James and
// Stein's rule, so that control variates which are right already stay as they are.
func (e *engine) weighControls(r *round) (weights []weight) {
	const priorSD, clearly = 0.5, 2
	leg := r.latest()
	draws, count := leg.passes()*estep.Lanes, len(e.loadings)
	scores, controls := leg.centred(leg.draws), leg.centred(leg.controls)
	e.eachCorrectable(r, func(k int, dual []float64) {
		y := optimize.Times(scores, r.latest().basis.RawRowView(k))
		system, variance := mat.NewSymDense(count, nil), stat.Variance(y, nil)
		system.SymOuterK(1, controls.T())
		for i := range count {
			system.SetSym(i, i, system.At(i, i)+variance/(priorSD*priorSD)+leastCurvature)
		}
		products := optimize.Times(controls.T(), y)
		factors := optimize.Times(optimize.Inverse(system), products)
		explained := floats.Dot(factors, products)
		byChance := float64(count) * (variance*float64(draws) - explained) / float64(draws-count)
		for i := 0; i < count && 2*count < draws && explained > clearly*byChance; i++ {
			for _, at := range e.others {
				weights = append(weights, weight{at, i, (byChance/explained - 1) * factors[i] * dual[at]})
			}
		}
	})
	return weights
}

// weight is a multiple of a loading's control variate, to be added to the score in a coordinate.
type weight struct {
	at, loading int
	factor      float64
}

// addWeights applies to the passes to come.
func (e *engine) addWeights(weights []weight) {
	for _, w := range weights {
		e.scorer.AddWeight(estep.Weight{Coordinate: w.at, Control: e.loadings[w.loading].at, Factor: w.factor})
	}
}

// reweigh applies weights to the draws of a round too. It must not yet have measured the curvature.
func (e *engine) reweigh(r *round, weights []weight) {
	e.addWeights(weights)
	leg := r.latest()
	for _, w := range weights {
		floats.AddScaled(r.last.Gradient[w.at][:], w.factor, r.last.Controls[e.loadings[w.loading].at][:])
		for i := range leg.passes() * estep.Lanes {
			leg.draws[i*len(e.theta)+w.at] += w.factor * leg.controls[i*len(e.loadings)+w.loading]
		}
	}
}
