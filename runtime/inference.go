package runtime

// Intervals and tests are Wald's, each on the scale where the parameter is estimated:
// log(shape - floor) and asin(correlation), with the standard error carried over by the delta
// method. (Fisher's atanh would stretch a correlation of 0.98 ± 0.05 over nearly all of its range.)
// A latent's first loading is a standard deviation, as its sign is fixed by convention. Its
// interval is cut off at 0, and it has no test, since 0 is the edge of its range.

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/runtime/internal/estimate"
)

// z95 is the 97.5% point of the standard normal distribution.
const z95 = 1.959963984540054

// determined lists the parameters whose variance means something.
func determined(e *estimate.Estimate) []int {
	return varying(e, slices.Concat(e.Boundary, slices.Concat(e.Flat...)))
}

// varying lists the parameters that have a variance, but for some. It is nil unless their
// covariances are all finite.
func varying(e *estimate.Estimate, but []int) []int {
	if e.Covariance == nil {
		return nil
	}
	var places []int
	for i := range e.Values {
		if variance := e.Covariance.At(i, i); known(variance) != nil && variance > 0 && !slices.Contains(but, i) {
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

// newCovariance keeps the rows of parameters without a standard error too, since their errors
// cancel those of the others in whatever the data do determine. A shape or correlation at the edge
// of its range has no room to vary, and is left out.
func newCovariance(g *graph.Graph, e *estimate.Estimate) *Covariance {
	if determined(e) == nil {
		return nil
	}
	parameters := g.Layout().Parameters
	places := varying(e, slices.DeleteFunc(slices.Clone(e.Boundary), func(i int) bool {
		return parameters[i].Role == graph.RoleCoefficient || parameters[i].Role == graph.RoleLoading
	}))
	if places == nil {
		places = determined(e)
	}
	c := &Covariance{}
	for n, i := range places {
		row := make([]float64, n+1)
		for m := range row {
			row[m] = e.Covariance.At(i, places[m])
		}
		c.Parameters, c.Lower = append(c.Parameters, parameters[i].Name), append(c.Lower, row)
	}
	return c
}

// setErrors gives a standard error, an interval and a test to each parameter that is determined.
func (r *Result) setErrors(g *graph.Graph, e *estimate.Estimate) {
	layout := g.Layout()
	first := firstLoadings(g, layout)
	for _, i := range determined(e) {
		p := &r.Parameters[i]
		x, se := p.Estimate, math.Sqrt(e.Covariance.At(i, i))
		p.SE = &se
		switch {
		case p.Role == graph.RoleShape:
			floor := family.Lookup(g.Outcomes[layout.Parameters[i].Outcome].Family).ShapeFloor
			p.setInterval(math.Log(x-floor), se/(x-floor), func(u float64) float64 { return floor + math.Exp(u) })
		case p.Role == graph.RoleCorrelation:
			angle, spread := math.Asin(x), se/math.Sqrt(1-x*x)
			p.setInterval(angle, spread, func(u float64) float64 { return math.Sin(max(-math.Pi/2, min(math.Pi/2, u))) })
			p.setTest(angle / spread)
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
