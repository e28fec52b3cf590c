package observation

import (
	"math"
	"math/rand/v2"

	"github.com/tci/tci/internal/family"
)

// Draw returns a value within the row's truncation, or NaN if the row lacks its lower bound or its
// predictor. A reporting window hides values and does not select them, so a delay may exceed it.
func (r Row) Draw(d family.Dist, rng *rand.Rand, eta float64) float64 {
	low, high := r.Lower, r.Upper
	if math.IsNaN(low + eta) {
		return math.NaN()
	}
	if r.delay || !(high > low) || r.Closed() || high < 0 && r.support != family.Real {
		high = math.Inf(1)
	}
	if low > 0 && low+r.halfDay < high {
		low += r.halfDay // so that a date, once rounded, still lies above the bound
	}
	return family.DrawBetween(d, rng, low, high, r.Trials, eta)
}

// LogDensity returns the log density of a value of Draw.
func (r Row) LogDensity(d family.Dist, y, eta float64) family.Jet {
	jet := d.LogDensity(y, r.Trials, eta)
	r.Terms(y, 0, func(kind Kind, low, high float64) {
		if kind == Window {
			window := family.LogMass(d, low, high, r.Trials, eta)
			jet = family.Jet{Value: jet.Value - window.Value, D1: jet.D1 - window.D1, D2: jet.D2 - window.D2}
		}
	})
	return jet
}

// DrawLate returns a delay that falls beyond the window.
func (r Row) DrawLate(d family.Dist, rng *rand.Rand, eta float64) float64 {
	const tries = 24 // together they cost about as much as one inversion
	for range tries {
		if y := d.Draw(rng, r.Trials, eta); y > r.Window() {
			return y
		}
	}
	return family.DrawBetween(d, rng, r.Window(), math.Inf(1), r.Trials, eta)
}
