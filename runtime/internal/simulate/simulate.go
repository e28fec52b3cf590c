// Package simulate draws new outcomes on a graph, for the bootstrap and for package runtime/simulate.
package simulate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/observation"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/samplers"
)

// Simulator draws from one model at fixed parameters. It is safe for concurrent use.
type Simulator struct {
	g        *graph.Graph
	model    *likelihood.Model
	values   []float64
	roots    []*mat.TriDense // for each group, the Cholesky factor of its correlations
	outcomes []outcome
	order    []int // of drawing: amounts that depend on a delay come last
}

type outcome struct {
	*graph.Outcome
	rule  *observation.Rule
	terms *outcomes.DelayTerms // or nil
	// The laws of limits that the data show in some rows only. Each may be nil.
	right, left, window *kaplanMeier
	intervals           *inspections
}

// Outcome has the fields of the public simulate.Outcome, which explains them.
type Outcome struct {
	Value    []float64
	Censored []int8
	Upper    []float64
	Until    []float64
}

// New returns a simulator for parameters in the order of the graph's layout.
func New(g *graph.Graph, values []float64) (*Simulator, error) {
	layout := g.Layout()
	if err := checkRanges(g, layout, values); err != nil {
		return nil, err
	}
	s := &Simulator{g: g, model: likelihood.New(g), values: values}
	for i := range g.Groups {
		root, err := correlationRoot(g, &g.Groups[i], values[layout.Correlations[i]:])
		if err != nil {
			return nil, err
		}
		s.roots = append(s.roots, root)
	}
	for k := range g.Responses() {
		o := outcome{Outcome: &g.Outcomes[k], rule: outcomes.Observation(&g.Outcomes[k])}
		o.terms = outcomes.DelayTermsOf(g, k)
		o.estimateLimits(g.Fitted)
		s.outcomes = append(s.outcomes, o)
	}
	for _, last := range []bool{false, true} {
		for k, o := range s.outcomes {
			if (o.terms != nil) == last {
				s.order = append(s.order, k)
			}
		}
	}
	return s, nil
}

// Draw returns new outcomes as a table can hold them. A delay beyond its window is kept only if the
// window ends at a cutoff, or is yet to open: any other may be read from the delay's own cell.
func (s *Simulator) Draw(seed uint64) ([]Outcome, error) {
	drawn, err := s.drawOutcomes(newStream(seed, 0))
	if err == nil {
		s.hide(drawn, func(delay *outcome, row int) bool { return delay.Calendar == nil && delay.Upper[row] >= 0 })
	}
	return drawn, err
}

func newStream(seed, stream uint64) *rand.Rand {
	const purpose = 0x73696d // keeps these draws apart from those of a fit with the same seed
	return rand.New(rand.NewPCG(samplers.Key(seed, purpose, stream), samplers.Key(stream, purpose, seed)))
}

func (s *Simulator) drawOutcomes(rng *rand.Rand) ([]Outcome, error) {
	latents := s.drawLatents(rng)
	drawn := make([]Outcome, len(s.outcomes))
	for _, k := range s.order {
		o, d := &s.outcomes[k], &drawn[k]
		d.Value, d.Upper = make([]float64, s.g.Rows), o.Upper
		if o.Censored != nil {
			d.Censored = make([]int8, s.g.Rows)
		}
		if o.Until != nil {
			d.Until = slices.Repeat([]float64{math.Inf(1)}, s.g.Rows)
		}
		if o.window != nil {
			d.Upper = o.drawWindows(rng)
		}
		distIn := s.distributions(k, latents)
		for row, eta := range outcomes.Predictor(s.g, s.model, s.values, k, latents) {
			if o.Given != graph.None && drawn[o.Given].Value[row] != 1 {
				d.Value[row] = math.NaN()
				continue
			}
			if o.terms != nil {
				eta += o.terms.At(s.values, drawn[o.terms.Delay].Value[row]) - o.terms.Seen(s.g, s.values, row)
			}
			y := o.observed(row, row < s.g.Fitted).Draw(distIn(row), rng, eta)
			if math.IsNaN(y) || math.IsInf(y, 0) {
				return nil, fmt.Errorf("%s cannot be simulated where its %s is %.4g: check the size of its parameters", o.Name, o.Link, eta)
			}
			if d.Value[row] = y; d.Until != nil {
				d.Value[row], d.Censored[row], d.Until[row] = o.intervals.record(rng, y)
			} else if d.Censored != nil {
				d.Value[row], d.Censored[row] = o.censor(rng, row, y)
			}
		}
	}
	return drawn, nil
}

// distributions returns a response's distribution in each row, given the latents.
func (s *Simulator) distributions(k int, latents [][]float64) func(row int) family.Dist {
	var predictors [][]float64
	for _, further := range s.model.Varying(k) {
		predictors = append(predictors, outcomes.Predictor(s.g, s.model, s.values, further, latents))
	}
	if predictors == nil {
		d := s.model.Dist(k, s.values)
		return func(int) family.Dist { return d }
	}
	etas := make([]float64, len(predictors))
	return func(row int) family.Dist {
		for j, eta := range predictors {
			etas[j] = eta[row]
		}
		return s.model.Dist(k, s.values, etas...)
	}
}

// drawLatents returns each latent's value at every ID of its group.
func (s *Simulator) drawLatents(rng *rand.Rand) [][]float64 {
	latents := make([][]float64, len(s.g.Latents))
	for i, group := range s.g.Groups {
		for _, l := range group.Latents {
			latents[l] = make([]float64, len(group.IDs))
		}
		if group.Basis != nil {
			drawCurve(latents[group.Latents[0]], group.Basis, rng)
			continue
		}
		for id := range group.IDs {
			for column := range group.Latents {
				z := rng.NormFloat64()
				for j := column; j < len(group.Latents); j++ {
					latents[group.Latents[j]][id] += s.roots[i].At(j, column) * z
				}
			}
		}
		if group.Series != nil {
			accumulate(latents[group.Latents[0]], group.Series, s.values[s.g.Layout().Correlations[i]:])
		}
	}
	return latents
}

func drawCurve(values []float64, basis [][]float64, rng *rand.Rand) {
	for k := range basis[0] {
		z := rng.NormFloat64()
		for id := range values {
			values[id] += basis[id][k] * z
		}
	}
}

// accumulate turns independent standard normal values into a series. An AR(1) series takes its φ
// from the start of the parameters.
func accumulate(values []float64, series *graph.Series, parameters []float64) {
	for id, previous := range series.Previous {
		if previous == graph.None {
			continue
		}
		kept, variance := 1.0, series.Gap[id]
		if series.Stationary {
			kept = math.Pow(parameters[0], series.Gap[id])
			variance = 1 - kept*kept
		}
		values[id] = kept*values[previous] + math.Sqrt(variance)*values[id]
	}
}

// observed returns what a row's place in or out of the book implies for its value.
func (o *outcome) observed(row int, inBook bool) observation.Row {
	r := o.rule.At(row)
	if math.IsNaN(r.Lower) {
		r.Lower = math.Inf(-1)
	}
	if !inBook && o.Calendar != nil && !o.rule.IsDelay() && r.Upper > r.Lower { // it came after the cutoff
		r.Lower, r.Upper = r.Window(), math.Inf(1)
	}
	return r
}
