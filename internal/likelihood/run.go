package likelihood

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/tail"
)

// law is an outcome's distribution at one free shape, with what has been worked out from it.
type law struct {
	*family.Stencil
	free      float64
	survival  *tail.Precise
	dated     map[span]*tail.Precise
	densities []curves // NoBasis until they are needed
}

// law remembers a few shapes of each outcome, for callers that take differences in them.
func (e *Evaluator) law(o *operand, free float64) *law {
	const remembered = 8
	laws := e.laws[o.index]
	i := slices.IndexFunc(laws, func(l *law) bool { return l.free == free })
	if i < 0 {
		i = min(len(laws), remembered-1)
		laws = append(laws[:i], &law{Stencil: o.family.Stencil(o.Link, free), free: free})
		e.laws[o.index] = laws
	}
	found := laws[i]
	copy(laws[1:], laws[:i])
	laws[0] = found
	return found
}

// run is the work of a part that reads one outcome: some points that share a shape, which are all
// points or else one. The columns are those of all points, and nil where they are not wanted.
type run struct {
	*law
	sites      []int32
	from, each int  // the first point, and how many each site has
	constant   bool // all points of all sites have this shape
	eta        []float64

	value, d1, d2            []float64 // in the mean predictor
	shape, mixed, shapeShape []float64
	spare                    curves
}

// points returns the range of the points of the run's i-th site.
func (r *run) points(i int) (from, to int) { return r.from + i*r.each, r.from + (i+1)*r.each }

// newRun claims the columns of an operand.
func (e *Evaluator) newRun(out *Jets, o *operand) *run {
	value, d1, d2 := e.claimAll(out, [3]int{o.mean, o.shape, graph.None})
	r := &e.run
	r.eta, r.value, r.d1, r.shape, r.d2, r.mixed, r.shapeShape = e.eta[o.mean], value, d1[0], d1[1], d2[0], d2[1], d2[2]
	return r
}

// evaluateRuns has fill evaluate every run of an operand.
func (e *Evaluator) evaluateRuns(o *operand, fill func(*run)) *Jets {
	out, shapes := e.newJets(), e.zeros
	r := e.newRun(out, o)
	if r.constant = true; o.shape != graph.None {
		shapes = e.eta[o.shape]
		r.constant = !slices.ContainsFunc(shapes[:len(r.eta)], func(s float64) bool { return s != shapes[0] })
	}
	do := func(sites []int32, from, each int) {
		const mostFree = 300 // beyond this the square of a shape overflows
		if r.sites, r.from, r.each = sites, from, each; !(math.Abs(shapes[from]) < mostFree) {
			r.undefined()
			return
		}
		r.law = e.law(o, shapes[from])
		fill(r)
	}
	if r.constant {
		do(e.sites, 0, e.each)
		return out
	}
	for p := range r.eta {
		do(e.sites[p/e.each:][:1], p, 1)
	}
	return out
}

func (r *run) undefined() {
	nan := family.Jet{Value: math.NaN(), D1: math.NaN(), D2: math.NaN()}
	for p := r.from; p < r.from+len(r.sites)*r.each; p++ {
		r.set(p, nan)
		if r.shape != nil {
			r.setShape(p, nan.Value, nan.Value, nan.Value)
		}
	}
}

func (r *run) set(p int, j family.Jet) {
	if r.value[p] = j.Value; r.d1 != nil {
		if r.d1[p] = j.D1; r.d2 != nil {
			r.d2[p] = j.D2
		}
	}
}

func (r *run) setShape(p int, first, mixed, second float64) {
	if r.shape[p] = first; r.mixed != nil {
		r.mixed[p], r.shapeShape[p] = mixed, second
	}
}

func (r *run) setBoth(p int, j family.Jet2) {
	if r.set(p, j.Jet); r.shape != nil {
		r.setShape(p, j.E1, j.DE, j.E2)
	}
}

// setFrom reads one point from a table, which covers x.
func (r *run) setFrom(table *tail.Precise, p int, x float64, derivatives int) {
	if r.shape != nil {
		first, mixed, second := table.InShape(x)
		r.setShape(p, first, mixed, second)
	}
	r.set(p, table.At(x, derivatives))
}

// setExactly evaluates one point by the family's own methods.
func (r *run) setExactly(p int, at func(family.Dist) family.Jet) {
	if r.shape == nil {
		r.set(p, at(r.Dist()))
		return
	}
	j := r.Jets(at)
	r.set(p, j[0])
	r.setShape(p, j[1].Value, j[1].D1, j[2].Value)
}
