package sem

// The control variates come from a quadratic model of the terms. What a pilot has measured corrects them
// for the next round. Each conjugate direction is corrected on its own, so that errors do not grow along a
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

const pilotPasses, mostPilots = 8, 4

// trial is a correction that has yet to prove itself.
type trial struct {
	restore    func()
	covariance *mat.SymDense
	variances  []float64 // of the Newton steps under that covariance, before the correction
}

// needsPilot says whether a round should end for the sake of the control variates: because it has so far
// to go that better ones would repay a new start, or because their last correction did harm.
func (e *engine) needsPilot(r *round, need plan) bool {
	const curvatures, harm = 8, 2
	if r.counts == nil || r.passes() < pilotPasses {
		return false
	}
	if e.trial != nil {
		for i, variance := range e.stepVariances(r, e.trial.covariance) {
			if variance > harm*e.trial.variances[i] {
				return true
			}
		}
		e.trial = nil
	}
	return e.pilots < mostPilots && need.passes-float64(r.passes()) > float64(curvatures*e.passesPerCurvature())
}

// stepVariances returns, for each loading, the variance between draws of Newton's step under a covariance.
func (e *engine) stepVariances(r *round, covariance *mat.SymDense) (variances []float64) {
	scores := r.scores()
	for _, l := range e.loadings {
		variances = append(variances, stat.Variance(optimize.Times(scores, mat.Col(nil, l.at, covariance)), nil))
	}
	return variances
}

// learn changes the control variates after a round, and says whether they are to be fitted anew. Once corrected
// they are not, until a step of over a radius, since a new fit would bring new errors.
func (e *engine) learn(r *round) (refit bool) {
	failed := e.trial
	switch e.trial = nil; {
	case !r.pilot && e.extent(r.move, e.others) > 1:
		e.pilots = 0
	case !r.pilot:
	case failed != nil:
		failed.restore()
		e.pilots = mostPilots
	default:
		e.trial = &trial{e.scorer.SaveControls(), scaled(1, r.covariance), e.stepVariances(r, r.covariance)}
		e.weighControls(r)
		e.eachCorrectable(r, func(k int, dual []float64) { e.scorer.Correct(&r.drifts[k], dual) })
		e.pilots++
	}
	return e.pilots == 0
}

// eachCorrectable visits the directions of the loadings and shapes. The product of dual with a move of
// those is the move's part in the direction.
func (e *engine) eachCorrectable(r *round, visit func(k int, dual []float64)) {
	angles := e.layout.Correlations[0]
	for i, at := range e.others {
		if k := len(e.coefficients) + i; at < angles && e.layout.Parameters[at].Role != graph.RoleCoefficient {
			dual := slices.Clone(r.dual.RawRowView(k))
			clear(dual[angles:])
			visit(k, dual)
		}
	}
}

// weighControls regresses the score on the loadings' second-order control variates, and takes what they
// explain out of the scores. The factors have a normal prior, and are shrunk further by James and
// Stein's rule, so that control variates which are right already stay as they are.
func (e *engine) weighControls(r *round) {
	const priorSD, clearly = 0.5, 2
	draws, count := r.passes()*estep.Lanes, len(e.loadings)
	scores, controls := r.scores(), mat.NewDense(draws, count, r.centred(r.controls))
	e.eachCorrectable(r, func(k int, dual []float64) {
		y := optimize.Times(scores, r.basis.RawRowView(k))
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
				e.addWeight(r, at, i, (byChance/explained-1)*factors[i]*dual[at])
			}
		}
	})
}

// addWeight adds a multiple of a loading's control variate to the score in a coordinate: in a round's draws, and from now on.
func (e *engine) addWeight(r *round, at, loading int, factor float64) {
	control := e.loadings[loading].at
	e.scorer.AddWeight(estep.Weight{Coordinate: at, Control: control, Factor: factor})
	floats.AddScaled(r.last.Gradient[at][:], factor, r.last.Controls[control][:])
	for i := range r.passes() * estep.Lanes {
		r.draws[i*len(e.theta)+at] += factor * r.controls[i*len(e.loadings)+loading]
	}
}
