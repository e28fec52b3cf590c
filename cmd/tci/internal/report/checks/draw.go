// Package checks sets a fitted model against the rows that it was fitted to.
//
// Every check is made at one joint draw from the posterior of the latents. If the model is right,
// the data and such a draw are together a draw from the model, so residuals are exactly normal and
// probabilities are calibrated, but for the error of the estimates. Posterior means would not do:
// they are shrunk, and have already seen each row's outcome.
package checks

import (
	"math"
	"math/rand/v2"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/observation"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime/effects"
)

// Draw is a model at its estimates and at one draw of its latents.
type Draw struct {
	g       *graph.Graph
	dists   []family.Dist
	rules   []*observation.Rule
	eta     [][]float64 // by outcome and row
	seed    uint64
	threads int
}

// New takes parameters in the order of the graph's layout, and the posterior if there are latents.
func New(g *graph.Graph, values []float64, posterior *effects.Result, seed uint64, threads int) *Draw {
	d, latents := &Draw{g: g, seed: seed, threads: threads}, make([][]float64, len(g.Latents))
	for l := range latents {
		latents[l] = posterior.Latents[l].Draw
	}
	model := likelihood.New(g)
	for k := range g.Outcomes {
		d.dists, d.rules = append(d.dists, model.Dist(k, values)), append(d.rules, outcomes.Observation(&g.Outcomes[k]))
		d.eta = append(d.eta, outcomes.Predictor(g, model, values, k, latents))
	}
	return d
}

// random returns the random numbers of an outcome's check.
func (d *Draw) random(k int) *rand.Rand {
	const stream = 0x636865636b730000 // apart from those that make and fit books
	return rand.New(rand.NewPCG(d.seed, stream+uint64(k)))
}

// Rows returns the fitted rows in which an outcome has a value.
func Rows(g *graph.Graph, k int) (rows []int) {
	for row, y := range g.Outcomes[k].Value[:g.Fitted] {
		if !math.IsNaN(y) {
			rows = append(rows, row)
		}
	}
	return rows
}

// IsFollowUp reports whether an outcome is a delay whose window closes when its event happens, as
// in a cure model. How long such a row would otherwise have been watched is not known.
func IsFollowUp(g *graph.Graph, k int) bool {
	o := &g.Outcomes[k]
	if !outcomes.Observation(o).IsDelay() {
		return false
	}
	rows := Rows(g, k)
	for _, row := range rows {
		if o.Value[row] != o.Upper[row] {
			return false
		}
	}
	return len(rows) > 0
}

// chance returns the probability of an event in a row, whenever it may be seen.
func (d *Draw) chance(k, row int) float64 { return d.dists[k].Mean(1, d.eta[k][row]) }

// seen returns the probability that a delay falls inside a row's window.
func (d *Draw) seen(k, row int) float64 {
	return -math.Expm1(d.rules[k].At(row).LogLate(d.dists[k], d.eta[k][row]))
}
