package sem

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/optimize"
)

const (
	leastPasses    = 4 // fewer give no reliable errors
	significant    = 4 // Monte Carlo errors
	roughTolerance = 3 // times the precision, for a parameter that is not pursued
)

// isAstray says whether a round must move. Its latest position may be a little off, if earlier legs lie on the other side.
func (e *engine) isAstray(r *round, need plan) bool {
	const little = 1.5 // tolerances
	atEnd := floats.AddScaledTo(make([]float64, len(r.from)), r.from, float64(r.passes())/need.passes, minus(r.meanScore(), r.from))
	return e.isOff(r, r.from) && (e.isLong(r, r.from, little) || e.isOff(r, atEnd))
}

// isOff says whether a point with this gradient is too far from the maximum.
func (e *engine) isOff(r *round, gradient []float64) bool {
	return e.isLong(r, gradient, 1) || e.offRidge(r, gradient)
}

// isLong says whether the maximum is too far from a point with this gradient for the round to speak for
// it. The tolerance is a small share of a radius, over which the information changes by about a tenth,
// within bounds set by the precision; times widens it.
func (e *engine) isLong(r *round, gradient []float64, times float64) bool {
	const shareOfRadius, most = 0.2, 5
	for at, x := range optimize.Times(r.inverse, gradient) {
		allowed := e.aim(r) * r.se(at)
		if e.isPursued(r, at) {
			allowed = max(allowed, min(most*allowed, shareOfRadius*e.radius(at)))
		} else {
			allowed *= roughTolerance
		}
		if math.Abs(x) > max(times*allowed, significant*r.noise[at]) {
			return true
		}
	}
	return r.offSaddle
}

// isPursued says whether a standard error is under two radii, and not at a boundary. Any other is rough in any case.
func (e *engine) isPursued(r *round, at int) bool {
	return r.se(at) < 2*e.radius(at) && !e.isRightAngle(at, r.se(at))
}

// offRidge says whether a round stands too far to the side of a ridge to measure its information.
// A ridge along which variances trade is curved in the loadings, so a profile score g in a loading λ
// of variance v changes the standard error by a share g v / 2λ, however short the step may be.
func (e *engine) offRidge(r *round, gradient []float64) bool {
	if e.settings.SkipLikelihood || !r.measured() && r.passes() < leastPasses {
		return false
	}
	profiles := e.profiles()
	return slices.ContainsFunc(e.loadings, func(l loading) bool {
		profile, se, radius := profiles[l.at], r.se(l.at), e.radius(l.at)
		score := math.Abs(floats.Dot(profile, gradient))
		return e.isPursued(r, l.at) && score*se*se*radiusShare/radius > max(e.precision, defaultPrecision) &&
			score > significant*chainError(optimize.Times(r.scores(), profile))
	})
}

// checkQuadrature scores the last draws again on nodes that are twice as dense, and records what
// that changes. If the step moves by more than twice the precision, it keeps those nodes and says so.
func (e *engine) checkQuadrature(r *round) (refined bool) {
	const leastBias, finest = 0.01, 0.3 // standard errors; a spacing
	finer := estep.Resolution{Spacing: e.resolution.Spacing / 2, Depth: e.resolution.Depth + 4}
	e.scorer.SetResolution(finer)
	check := e.score(estep.Probe{})
	r.valueBias = minus(check.Value[:], r.last.Value[:])
	r.bias = optimize.Times(r.inverse, minus(check.gradient(), r.last.gradient()))
	if r.biased = !(r.length(r.bias) <= max(leastBias, 2*e.precision)); r.biased && finer.Spacing > finest {
		e.resolution, refined = finer, true
	}
	e.scorer.SetResolution(e.resolution)
	return refined
}

// failure says why a last round shows no maximum, or returns "" if it does.
func (e *engine) failure(r *round) string {
	switch noise := r.length(r.noise); {
	case r.overflowed:
		return "the estimates were still moving when the likelihood ceased to be finite"
	case r.long:
		return fmt.Sprintf("the estimates were still moving, by up to %.2g standard errors, at the limit on iterations", r.length(r.newton))
	case r.last.Unresolved > 0 || r.biased:
		return fmt.Sprintf("the quadrature over %s is not accurate at its limit on nodes", e.g.Latents[e.joint.Collapsed()].Name)
	case noise > 3*max(e.precision, defaultPrecision):
		return fmt.Sprintf("the Monte Carlo error was still %.1f standard errors at the limit on draws", noise)
	case e.unresolved(r):
		return "the information was still lost in Monte Carlo error at the limit on draws"
	}
	return ""
}
