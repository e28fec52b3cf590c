package observation

import (
	"math"
	"math/rand/v2"

	"github.com/tci/tci/internal/family"
)

// Draw returns a value within the row's truncation, or NaN if the row lacks its lower bound or its
// predictor. A reporting window hides values and does not select them, so a delay may exceed it.
func (r Row) Draw(d family.Dist, rng *rand.Rand, eta float64) float64 {
	low, high := r.low(), r.edge(r.Upper)
	if math.IsNaN(r.Lower + eta) {
		return math.NaN()
	}
	if r.delay || !(high > low) || r.Closed() || high < 0 && r.support != family.Real {
		high = math.Inf(1)
	}
	if r.tick > 0 {
		recorded, _ := r.drawDated(d, rng, low, high, eta)
		return recorded
	}
	return family.DrawBetween(d, rng, low, high, r.Trials, eta)
}

// LogDensity returns the log density of a value of Draw.
func (r Row) LogDensity(d family.Dist, y, eta float64) (jet family.Jet) {
	r.Terms(y, 0, func(t Term) {
		switch {
		case t.Kind == Window:
			window := LogMass(d, t.Low, t.High, t.Tick, r.Trials, eta)
			jet = family.Jet{Value: jet.Value - window.Value, D1: jet.D1 - window.D1, D2: jet.D2 - window.D2}
		case t.Tick > 0:
			jet = LogDated(d, y, t.Tick, eta)
		default:
			jet = d.LogDensity(y, r.Trials, eta)
		}
	})
	return jet
}

// DrawLate returns a delay that falls beyond the window, as it will be recorded and as it is exactly.
func (r Row) DrawLate(d family.Dist, rng *rand.Rand, eta float64) (recorded, exact float64) {
	if r.tick > 0 {
		return r.drawDated(d, rng, r.Window(), math.Inf(1), eta)
	}
	const tries = 24 // together they cost about as much as one inversion
	for range tries {
		if y := d.Draw(rng, r.Trials, eta); y > r.Window() {
			return y, y
		}
	}
	y := family.DrawBetween(d, rng, r.Window(), math.Inf(1), r.Trials, eta)
	return y, y
}
