package sem

// The control variates come from a quadratic model of the terms. What one leg has measured corrects them
// for the next. Each conjugate direction is corrected on its own, so that errors do not grow along a
// ridge. Angles are left alone: near ±1 their scores shrink to nothing, and a correction would not.

import (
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
	leg, byDirection := r.latest(), make([]float64, len(e.theta))
	e.eachCorrectable(r, func(k int, dual []float64) {
		byDirection[k] = leg.drifts[k].Removable() + e.weighControls(leg, k, dual).explained
	})
	for _, at := range e.others {
		parts := optimize.Times(leg.dual, mat.Col(nil, at, r.covariance))
		floats.Mul(parts, parts)
		removed := floats.Dot(parts, byDirection)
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

// correct makes the control variates undo what the latest leg has measured of their errors. Weights and polynomials
// answer much the same noise, and together would overshoot, so a direction takes the polynomials once weights have little left to do.
func (e *engine) correct(r *round) {
	const little = 0.15 // of the variance
	e.eachCorrectable(r, func(k int, dual []float64) {
		drift, fit := &r.latest().drifts[k], e.weighControls(r.latest(), k, dual)
		if e.scorer.Correct(drift, dual); fit.explained > little*fit.variance || !e.scorer.Learn(drift, dual) {
			e.addWeights(fit.weights)
		}
	})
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

// regression is that of the score in one direction on the loadings' second-order control variates.
type regression struct {
	weights             []weight // which would take out what those explain
	variance, explained float64
}

// weighControls regresses a leg's scores in direction k. The factors have a normal prior, and are shrunk further by James and
// Stein's rule, so that control variates which are right already stay as they are.
func (e *engine) weighControls(l *leg, k int, dual []float64) (fit regression) {
	const priorSD, clearly = 0.5, 2
	draws, count := l.passes()*estep.Lanes, len(e.loadings)
	if l.controls == nil || l.passes() < leastPasses || 2*count >= draws {
		return fit
	}
	y, controls := l.along(l.basis.RawRowView(k)), mat.NewDense(draws, count, l.appendCentred(nil, l.controls))
	system := mat.NewSymDense(count, nil)
	system.SymOuterK(1, controls.T())
	fit.variance = stat.Variance(y, nil)
	for i := range count {
		system.SetSym(i, i, system.At(i, i)+fit.variance/(priorSD*priorSD)+leastCurvature)
	}
	products := optimize.Times(controls.T(), y)
	factors := optimize.Times(optimize.Inverse(system), products)
	explained := floats.Dot(factors, products)
	byChance := float64(count) * (fit.variance*float64(draws) - explained) / float64(draws-count)
	if explained > clearly*byChance {
		fit.explained = (explained - byChance) / float64(draws)
		for i, factor := range factors {
			for _, at := range e.others {
				fit.weights = append(fit.weights, weight{at, i, (byChance/explained - 1) * factor * dual[at]})
			}
		}
	}
	return fit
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

// reweigh fits weights, and applies them to the draws of a round too. It must not yet have measured the curvature.
func (e *engine) reweigh(r *round) {
	var weights []weight
	leg := r.latest()
	e.eachCorrectable(r, func(k int, dual []float64) { weights = append(weights, e.weighControls(leg, k, dual).weights...) })
	e.addWeights(weights)
	for _, w := range weights {
		floats.AddScaled(r.last.Gradient[w.at][:], w.factor, r.last.Controls[e.loadings[w.loading].at][:])
		for i := range leg.passes() * estep.Lanes {
			leg.draws[i*len(e.theta)+w.at] += w.factor * leg.controls[i*len(e.loadings)+w.loading]
		}
	}
}
