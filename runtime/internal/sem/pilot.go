package sem

// The control variates come from a quadratic model of the terms. What a pilot has measured corrects them
// for the next round. Each conjugate direction is corrected on its own, so that errors do not grow along a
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

const pilotPasses = 6

// needsPilot says whether a round should end for the sake of the control variates: because the passes that their
// correction would save are more than the round has made, and a good share of all that it needs.
// A round that has gone on for long would mostly be answering noise, unless it has left the last pilot behind.
func (e *engine) needsPilot(r *round, need plan) bool {
	switch {
	case r.counts == nil || r.passes() < pilotPasses:
		return false
	case e.isStale():
		return r.passes()-r.arrived() >= pilotPasses && need.passes > 2*float64(r.passes())
	case r.passes() > 2*pilotPasses:
		return false
	}
	var now, corrected float64
	for _, at := range e.others {
		removable, column := 0.0, mat.Col(nil, at, r.covariance)
		e.eachCorrectable(r, func(k int, _ []float64) {
			removable += r.drifts[k].Removable() * math.Pow(floats.Dot(r.dual.RawRowView(k), column), 2)
		})
		if variance := r.covariance.At(at, at); variance > 0 {
			now = max(now, e.passesFor(r, at, r.missing[at]))
			corrected = max(corrected, e.passesFor(r, at, max(r.missing[at]/3, r.missing[at]-removable/variance)))
		}
	}
	return now-corrected > max(now/4, float64(e.passes-r.began))
}

func (e *engine) piloted() bool { return e.pilotedAt != nil }

// isStale says whether the fit has gone so far from the last pilot that its corrections may do harm.
func (e *engine) isStale() bool {
	const radii = 0.5
	return e.piloted() && e.extent(minus(e.theta, e.pilotedAt), e.others) > radii
}

// passesFor is about how many a parameter takes, with its differences, at some ratio of missing to observed information.
func (e *engine) passesFor(r *round, at int, missing float64) float64 {
	draws := missing
	if e.isPursued(r, at) && !e.settings.SkipLikelihood {
		draws = max(draws, 2*missing*missing)
	}
	return 2 * draws / (e.precision * e.precision * estep.Lanes)
}

// learn corrects the control variates after a pilot. A step of over a radius leaves all corrections behind.
func (e *engine) learn(r *round) {
	if r.pilot {
		e.weighControls(r)
		e.eachCorrectable(r, func(k int, dual []float64) { e.scorer.Correct(&r.drifts[k], dual) })
		e.pilotedAt = r.theta
	} else if e.extent(r.move, e.others) > 1 {
		e.pilotedAt = nil
	}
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
