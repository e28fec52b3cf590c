package runtime

// Wald's intervals and tests are each on the scale where the parameter is estimated: a shape's
// [family.Scale] and asin(correlation), with the standard error carried over by the delta
// method. (Fisher's atanh would stretch a correlation of 0.98 ± 0.05 over nearly all of its range.)
// A latent's first loading is a standard deviation, as its sign is fixed by convention. Its
// interval is cut off at 0, and it has no test, since 0 is the edge of its range.

import (
	"math"
	"slices"
	"strings"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/confidence"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/runtime/internal/estimate"
)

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

// setErrors gives a standard error to each parameter that is determined, and a test where 0 lies
// inside its range.
func (r *Result) setErrors(g *graph.Graph, e *estimate.Estimate) {
	first := firstLoadings(g, g.Layout())
	for _, i := range determined(e) {
		p := &r.Parameters[i]
		p.SE = new(math.Sqrt(e.Covariance.At(i, i)))
		if p.Role == graph.RoleShape || slices.Contains(first, i) {
			continue
		}
		centre, se, _ := r.waldScale(p)
		if p.Z = known(centre / se); p.Z != nil {
			p.P = known(confidence.P(*p.Z))
		}
	}
}

// setWald gives an interval to each parameter that has a standard error.
func (r *Result) setWald() {
	z := confidence.Z(r.Options.Level)
	for i := range r.Parameters {
		p := &r.Parameters[i]
		if p.Interval = nil; p.SE == nil {
			continue
		}
		centre, se, back := r.waldScale(p)
		low, high := back(centre-z*se), back(centre+z*se)
		if p.Role == graph.RoleLoading && p.Z == nil { // a latent's first
			low = max(0, low)
		}
		if known(high-low) != nil {
			p.Interval = &Interval{low, high}
		}
	}
}

// waldScale returns an estimate and its standard error on the scale of its interval, and the way back.
func (r *Result) waldScale(p *Parameter) (centre, se float64, back func(float64) float64) {
	switch x := p.Estimate; p.Role {
	case graph.RoleShape:
		s := r.scaleOf(p)
		return s.Free(x), *p.SE / s.Slope(x), s.Natural
	case graph.RoleCorrelation:
		return math.Asin(x), *p.SE / math.Sqrt(1-x*x), func(u float64) float64 { return math.Sin(max(-math.Pi/2, min(math.Pi/2, u))) }
	default:
		return x, *p.SE, func(u float64) float64 { return u }
	}
}

// scaleOf returns the range of a shape.
func (r *Result) scaleOf(p *Parameter) family.Scale {
	o := r.outcome(p.Outcome)
	return family.For(o.Family, o.Link).ScaleOf(strings.TrimPrefix(p.Name, o.Name+"."))
}

// outcome returns the response of that name, or nil.
func (r *Result) outcome(name string) *Outcome {
	if k := slices.IndexFunc(r.Outcomes, func(o Outcome) bool { return o.Name == name }); k >= 0 {
		return &r.Outcomes[k]
	}
	return nil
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
