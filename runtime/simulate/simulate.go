// Package simulate draws new outcomes on a graph from a parameter vector.
//
// Covariates, IDs, trials and windows stay as they are. Latents are drawn afresh from their prior.
package simulate

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/samplers"
)

// Simulator draws from one model at fixed parameters. It is safe for concurrent use.
type Simulator struct {
	g        *graph.Graph
	roots    []*mat.TriDense // for each group, the Cholesky factor of its correlations
	outcomes []outcome
}

type outcome struct {
	*graph.Outcome
	dist     family.Dist
	floor    float64   // all values exceed it
	fixed    []float64 // the predictor without its latents
	loadings []float64
	// The laws of limits that the data show in some rows only. Each may be nil.
	right, left, window *limitLaw
}

// Outcome is one simulated outcome. Its slices have an entry for each row of the graph.
type Outcome struct {
	// Value includes values beyond the window of a given outcome. It is NaN where the outcome does
	// not exist, and the limit where it is censored.
	Value    []float64
	Censored []int8 // as in graph.Outcome
	// Upper is the graph's, unless the data hold a window only where nothing was seen in it, as
	// with follow-up times. The other windows are then drawn.
	Upper []float64
}

// New returns a simulator for parameters in the order of the graph's layout.
func New(g *graph.Graph, values []float64) (*Simulator, error) {
	layout := g.Layout()
	if err := checkRanges(g, layout, values); err != nil {
		return nil, err
	}
	s := &Simulator{g: g}
	for i := range g.Groups {
		root, err := correlationRoot(g, &g.Groups[i], values[layout.Correlations[i]:])
		if err != nil {
			return nil, err
		}
		s.roots = append(s.roots, root)
	}
	for k := range g.Outcomes {
		o := outcome{Outcome: &g.Outcomes[k], fixed: make([]float64, g.Rows), loadings: values[layout.Loadings[k]:]}
		var shape float64
		if layout.Shape[k] != graph.None {
			shape = values[layout.Shape[k]]
		}
		f := family.Lookup(o.Family)
		o.dist, o.floor = f.New(o.Link, shape), floorOf(f)
		copy(o.fixed, o.Offset)
		for j, c := range o.Coefficients {
			for row := range o.fixed {
				o.fixed[row] += values[layout.Coefficients[k]+j] * g.Columns[c.Column].At(row)
			}
		}
		o.estimateLimits(g.Fitted)
		s.outcomes = append(s.outcomes, o)
	}
	return s, nil
}

// Draw returns new outcomes, which depend on the seed and the stream alone.
func (s *Simulator) Draw(seed, stream uint64) ([]Outcome, error) {
	return s.drawOutcomes(newStream(seed, stream))
}

func newStream(seed, stream uint64) *rand.Rand {
	const purpose = 0x73696d // keeps these draws apart from those of a fit with the same seed
	return rand.New(rand.NewPCG(samplers.Key(seed, purpose, stream), samplers.Key(stream, purpose, seed)))
}

func (s *Simulator) drawOutcomes(rng *rand.Rand) ([]Outcome, error) {
	latents := s.drawLatents(rng)
	drawn := make([]Outcome, len(s.outcomes))
	for k := range s.outcomes {
		o, d := &s.outcomes[k], &drawn[k]
		d.Value, d.Upper = make([]float64, s.g.Rows), o.Upper
		if o.Censored != nil {
			d.Censored = make([]int8, s.g.Rows)
		}
		if o.window != nil {
			d.Upper = o.drawWindows(rng)
		}
		for row := range d.Value {
			if o.Given != graph.None && drawn[o.Given].Value[row] != 1 {
				d.Value[row] = math.NaN()
				continue
			}
			eta := s.predictor(o, latents, row)
			low, high := o.bounds(row, row < s.g.Fitted)
			y := family.DrawBetween(o.dist, rng, low, high, o.TrialsAt(row), eta)
			if math.IsNaN(y) || math.IsInf(y, 0) {
				return nil, fmt.Errorf("%s cannot be simulated where its %s is %.4g: check the size of its parameters", o.Name, o.Link, eta)
			}
			if d.Value[row] = y; d.Censored != nil {
				d.Value[row], d.Censored[row] = o.censor(rng, row, y)
			}
		}
	}
	return drawn, nil
}

// drawLatents returns each latent's value at every ID of its group.
func (s *Simulator) drawLatents(rng *rand.Rand) [][]float64 {
	latents := make([][]float64, len(s.g.Latents))
	for i, group := range s.g.Groups {
		for _, l := range group.Latents {
			latents[l] = make([]float64, len(group.IDs))
		}
		for id := range group.IDs {
			for column := range group.Latents {
				z := rng.NormFloat64()
				for j := column; j < len(group.Latents); j++ {
					latents[group.Latents[j]][id] += s.roots[i].At(j, column) * z
				}
			}
		}
	}
	return latents
}

func (s *Simulator) predictor(o *outcome, latents [][]float64, row int) float64 {
	eta := o.fixed[row]
	for j, l := range o.Loadings {
		term := o.loadings[j] * latents[l.Latent][s.g.Latents[l.Latent].Level[row]]
		if l.Column != graph.None {
			term *= s.g.Columns[l.Column].At(row)
		}
		eta += term
	}
	return eta
}

// bounds returns the range that a row's place in or out of the book implies for its value. The
// window of a given outcome implies nothing: it hides values, and does not select rows.
func (o *outcome) bounds(row int, inBook bool) (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	if o.Lower != nil && !math.IsNaN(o.Lower[row]) {
		low = o.Lower[row]
	}
	if o.Upper != nil && o.Given == graph.None && o.Upper[row] > max(low, o.floor) {
		if inBook || o.Calendar == nil {
			high = o.Upper[row]
		} else {
			low = o.Upper[row] // it came after the cutoff
		}
	}
	if low > 0 && low+o.HalfDay < high {
		low += o.HalfDay // so that a date, once rounded, still lies above the bound
	}
	return low, high
}

// floorOf returns the greatest number that all of a family's values exceed.
func floorOf(f *family.Family) float64 {
	switch f.Support {
	case family.Real:
		return math.Inf(-1)
	case family.Positive:
		return 0
	}
	return math.Nextafter(0, -1)
}
