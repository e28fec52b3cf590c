package runtime

// Intervals and tests are Wald's, each on a scale where the parameter has no bounds:
// log(shape - floor) and atanh(correlation), with the standard error carried over by the delta
// method. A latent's first loading is a standard deviation, as its sign is fixed by convention. Its
// interval is cut off at 0, and it has no test, since 0 is the edge of its range.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/estimate"
	"github.com/tci/tci/internal/family"
)

// z95 is the 97.5% point of the standard normal distribution.
const z95 = 1.959963984540054

// determined lists the parameters whose variance means something.
func determined(e *estimate.Estimate) []int {
	if e.Covariance == nil {
		return nil
	}
	hidden := slices.Concat(e.Boundary, slices.Concat(e.Flat...))
	var places []int
	for i := range e.Values {
		if variance := e.Covariance.At(i, i); known(variance) != nil && variance > 0 && !slices.Contains(hidden, i) {
			places = append(places, i)
		}
	}
	for _, i := range places {
		if slices.ContainsFunc(places, func(j int) bool { return known(e.Covariance.At(i, j)) == nil }) {
			return nil
		}
	}
	return places
}

// setCovariance replaces the result's covariance, standard errors, intervals and tests by those
// that a covariance in layout order gives for the parameters at some places.
func (r *Result) setCovariance(g *graph.Graph, covariance *mat.SymDense, places []int) {
	r.Covariance = nil
	for i := range r.Parameters {
		p := &r.Parameters[i]
		p.SE, p.Interval, p.Z, p.P = nil, nil, nil, nil
	}
	if len(places) == 0 {
		return
	}
	r.Covariance = &Covariance{}
	layout := g.Layout()
	first := firstLoadings(g, layout)
	for n, i := range places {
		row := make([]float64, n+1)
		for m := range row {
			row[m] = covariance.At(i, places[m])
		}
		p := &r.Parameters[i]
		r.Covariance.Parameters = append(r.Covariance.Parameters, p.Name)
		r.Covariance.Lower = append(r.Covariance.Lower, row)

		x, se := p.Estimate, math.Sqrt(row[n])
		p.SE = &se
		switch {
		case p.Role == graph.RoleShape:
			floor := family.Lookup(g.Outcomes[layout.Parameters[i].Outcome].Family).ShapeFloor
			p.setInterval(math.Log(x-floor), se/(x-floor), func(u float64) float64 { return floor + math.Exp(u) })
		case p.Role == graph.RoleCorrelation:
			p.setInterval(math.Atanh(x), se/(1-x*x), math.Tanh)
			p.setTest(math.Atanh(x) * (1 - x*x) / se)
		case slices.Contains(first, i):
			p.setInterval(x, se, func(u float64) float64 { return max(0, u) })
		default:
			p.setInterval(x, se, func(u float64) float64 { return u })
			p.setTest(x / se)
		}
	}
}

// setInterval takes the estimate and its standard error on some scale, and the way back from it.
func (p *Parameter) setInterval(centre, se float64, back func(float64) float64) {
	if low, high := back(centre-z95*se), back(centre+z95*se); known(high-low) != nil {
		p.Interval = &Interval{low, high}
	}
}

func (p *Parameter) setTest(z float64) {
	if p.Z = known(z); p.Z != nil {
		p.P = known(math.Erfc(math.Abs(z) / math.Sqrt2))
	}
}

// firstLoadings gives the place of each latent's first loading, or graph.None.
func firstLoadings(g *graph.Graph, layout *graph.Layout) []int {
	first := slices.Repeat([]int{graph.None}, len(g.Latents))
	for k := range g.Outcomes {
		for j, loading := range g.Outcomes[k].Loadings {
			if first[loading.Latent] == graph.None {
				first[loading.Latent] = layout.Loadings[k] + j
			}
		}
	}
	return first
}
