package sem

// A start without latents is many standard errors from the maximum. One iteration of EM covers most
// of that way cheaply, because its M-step needs no new draws and has a value by which to check its
// steps. It only improves the start: no claim of convergence rests on it.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/optimize"
)

// nearEnough is the squared length, in standard errors, of a step that is left to the rounds.
const nearEnough = 10

// mStep is the log posterior on fixed draws. It is climbed by BFGS.
// The engine stands at the last point accepted.
type mStep struct {
	*engine
	inverse            *mat.SymDense
	gradient, previous []float64 // at the last point tried, and at the last one accepted
}

func (e *engine) improveStart() error {
	const maxIterations = 15
	e.scorer.SetResolution(estep.Resolution{Spacing: 1.6 * e.resolution.Spacing, Depth: e.resolution.Depth - 2.5})
	e.scorer.Trim()
	if err := e.sample(sweepsPerPass, 0); err != nil {
		return err
	}
	r := &round{legs: []*leg{newLeg(e.theta)}, last: e.score(estep.Probe{Survey: true}), survey: true}
	e.orient(r)
	_, r.prior = e.prior(e.theta)
	e.scorer.Commit(e.chains, false)
	held := e.held()
	for _, k := range e.directions() {
		if k >= len(e.coefficients) && slices.Contains(held, e.others[k-len(e.coefficients)]) {
			r.latest().strata[k].count++
		} else if err := e.repeat(r, k); err != nil {
			return err
		}
	}
	h := e.meanCurvature(r)
	for _, at := range held {
		for other := range e.theta {
			h.SetSym(at, other, 0)
		}
		h.SetSym(at, at, 1)
	}
	e.setCurvature(h)
	h = scaled(1, e.curvature)
	for _, at := range held {
		h.SetSym(at, at, 1e12)
	}
	inverse, _ := e.invertBeyondFlat(h)
	_, err := optimize.Newton(e.ctx, &mStep{engine: e, inverse: inverse}, slices.Clone(e.theta), maxIterations)
	if err != nil {
		return err
	}
	e.scorer.SetResolution(e.resolution)
	if !e.moveBy(make([]float64, len(e.theta)), true) {
		return errNotFinite
	}
	return nil
}

// held lists the correlations, and the loadings of sampled latents. Fixed draws say next to nothing of where those should go.
func (e *engine) held() (held []int) {
	held = slices.Clone(e.angles())
	for _, l := range e.loadings {
		if l.latent != e.joint.Collapsed() {
			held = append(held, l.at)
		}
	}
	return held
}

func (m *mStep) Value(theta []float64) float64 {
	p := m.score(estep.Probe{Move: minus(theta, m.theta), Survey: true})
	if !p.finite() {
		return math.NaN()
	}
	prior, gradient := m.prior(theta)
	m.gradient = plus(gradient, p.gradient())
	return prior + p.value()
}

func (m *mStep) Step(theta []float64) (step []float64, slope float64, done bool) {
	if m.previous != nil {
		optimize.BFGS(m.inverse, minus(theta, m.theta), minus(m.previous, m.gradient))
		copy(m.theta, theta)
		m.scorer.Commit(m.chains, false)
		m.scorer.Trim()
		m.trace = append(m.trace, m.natural(theta))
	}
	m.previous, step = m.gradient, optimize.Times(m.inverse, m.gradient)
	slope = floats.Dot(step, m.gradient)
	m.settings.Progress("climbing", 1/max(1, math.Sqrt(slope)))
	share := min(1, mostTrust/max(m.extent(step, m.others), m.extent(step, m.coefficients)))
	floats.Scale(share, step)
	return step, share * slope, slope < nearEnough
}
