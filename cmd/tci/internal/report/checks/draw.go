// Package checks sets a fitted model against the rows that it was fitted to.
//
// Every check is made at one joint draw from the posterior of the latents. If the model is right,
// the data and such a draw are together a draw from the model, so residuals are exactly normal and
// probabilities are calibrated, but for the error of the estimates. Posterior means would not do:
// they are shrunk, and have already seen each row's outcome.
package checks

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/runtime/forecast"
)

// Draw is a model at its estimates and at one draw of its latents.
type Draw struct {
	g        *graph.Graph
	dists    []family.Dist
	eta      [][]float64 // by outcome and fitted row
	settings forecast.Settings
}

// New makes the draw, at parameters in the order of the graph's layout.
func New(ctx context.Context, g *graph.Graph, values []float64, s forecast.Settings) (*Draw, error) {
	sampler, err := forecast.NewSampler(ctx, g, values, s)
	if err != nil {
		return nil, err
	}
	scene := forecast.NewFrame(g, forecast.Span(0, g.Fitted), s.Threads).At(values)
	d := &Draw{g: g, dists: scene.Dists, settings: s}
	for range g.Outcomes {
		d.eta = append(d.eta, make([]float64, g.Fitted))
	}
	return d, sampler.Run(ctx, "checking", 1, func(batch forecast.Batch) {
		scene.Each(batch, func(b *forecast.Block) {
			for k, eta := range d.eta {
				for row := b.From; row < b.To; row++ {
					eta[row] = b.Eta(k, row-b.From, 0)
				}
			}
		})
	})
}

// random returns the random numbers of an outcome's check.
func (d *Draw) random(k int) *rand.Rand {
	const stream = 0x636865636b730000 // apart from those that make and fit books
	return rand.New(rand.NewPCG(d.settings.Seed, stream+uint64(k)))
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
	if o.Given == graph.None || o.Upper == nil {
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

// tails holds P(Y <= y) and P(Y > y), so that neither is lost to rounding.
type tails struct{ below, above float64 }

func (d *Draw) tails(k, row int, y float64) tails {
	o := &d.g.Outcomes[k]
	if math.IsInf(y, 1) {
		return tails{1, 0}
	}
	if support := family.Lookup(o.Family).Support; math.IsInf(y, -1) || y < 0 && support != family.Real || y == 0 && support == family.Positive {
		return tails{0, 1}
	}
	logCDF := d.dists[k].LogCDF(y, o.TrialsAt(row), d.eta[k][row]).Value
	if logCDF < -1e-3 {
		return tails{math.Exp(logCDF), -math.Expm1(logCDF)}
	}
	return tails{math.Exp(logCDF), math.Exp(d.dists[k].LogSurvival(y, o.TrialsAt(row), d.eta[k][row]).Value)}
}

// between returns the probability of the values above one point and up to another.
func between(from, to tails) float64 {
	if to.below < 0.5 {
		return max(0, to.below-from.below)
	}
	return max(0, from.above-to.above)
}
