package field

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/internal/tail"
)

// sheet is a set of likelihood factors, its sites, that one kernel evaluates.
type sheet struct {
	index       int
	kind        graph.FactorKind
	outcome     int
	rows, slots []int32 // in the order of passes
	low, high   []float64
	arms        []arm // the site's arguments: two for an unseen event, else one

	shape float64 // for which the fields below hold
	form  form
	dists [3]family.Dist // see tail.Around
	event family.Dist

	basis    kernel.Basis
	curves   []kernel.Curve
	constant float64 // what the curves leave out, summed
	table    *tail.Table
}

// arm is one argument of a sheet's sites: slope times an outcome's predictor, plus an offset.
type arm struct {
	outcome int
	slope   float64
	offset  []float64 // nil for zeros
	base    []float32 // the argument without latents; 0 in the exact form, which keeps float64
	// sharpness is about the inverse of the distance over which the likelihood bends, in the
	// argument's units. It limits the spacing of lattices.
	sharpness float64
}

// form is the way a sheet is evaluated.
type form int

const (
	unset      form = iota
	curveForm       // a closed form, in vector kernels
	unseenForm      // a logit and a table, in vector kernels
	exactForm       // the family's own methods, in float64
)

// maxCurveScale is the largest coefficient of a curve for which float32 is enough.
const maxCurveScale = 2000

func (f *Field) newSheets(order []int32) []*sheet {
	var sheets []*sheet
	slots := inverse(order)
	for i := range f.g.Factors {
		factor := &f.g.Factors[i]
		sorted, _ := sortByKey(pick(slots, factor.Rows), len(order))
		var open, closed []int32 // sites censored on the right have a simpler form
		for _, site := range sorted {
			if factor.Kind == graph.Mass && math.IsInf(factor.High[site], 1) {
				open = append(open, site)
			} else {
				closed = append(closed, site)
			}
		}
		for _, sites := range [][]int32{open, closed} {
			if len(sites) == 0 {
				continue
			}
			s := &sheet{index: len(sheets), kind: factor.Kind, outcome: factor.Outcome, rows: pick(factor.Rows, sites)}
			s.slots, s.low, s.high = pick(slots, s.rows), pick(factor.Low, sites), pick(factor.High, sites)
			for _, outcome := range f.g.Reads(factor) {
				s.arms = append(s.arms, arm{outcome: outcome, base: make([]float32, len(sites))})
			}
			sheets = append(sheets, s)
		}
	}
	return sheets
}

// reads says whether a latent is in any of a sheet's arguments.
func (f *Field) reads(s *sheet, latent int) bool {
	return slices.ContainsFunc(s.arms, func(a arm) bool {
		return slices.ContainsFunc(f.g.Outcomes[a.outcome].Loadings, func(l graph.Loading) bool { return l.Latent == latent })
	})
}

func (f *Field) setSheet(s *sheet) {
	if shape := f.shape(f.theta, s.outcome); s.form == unset || shape != s.shape {
		f.setShape(s, shape)
	}
	for i := range s.arms {
		a := &s.arms[i]
		if s.form == exactForm {
			clear(a.base)
			continue
		}
		parallel.Ranges(f.threads, len(s.slots), rowChunk, func(_, from, to int) {
			for site := from; site < to; site++ {
				z := a.slope * f.eta(a.outcome, s.slots[site])
				if a.offset != nil {
					z += a.offset[site]
				}
				a.base[site] = float32(z)
			}
		})
	}
}

// eta is an outcome's predictor without latents.
func (f *Field) eta(outcome int, slot int32) float64 {
	p := &f.predictors[outcome]
	return p.origin[slot] + f.units[outcome]*float64(p.change[slot])
}

// setShape chooses the sheet's form and computes all that depends on the shape alone.
func (f *Field) setShape(s *sheet, shape float64) {
	o := &f.g.Outcomes[s.outcome]
	fam := family.Lookup(o.Family)
	s.shape, s.constant, s.dists = shape, 0, tail.Around(fam, o.Link, shape)
	own := &s.arms[len(s.arms)-1]
	if s.kind == graph.Unseen {
		event := &f.g.Outcomes[o.Given]
		s.event = family.Lookup(event.Family).New(event.Link, 0)
		s.arms[0].slope, s.arms[0].sharpness = 1, sharpness(s.event, family.Binary)
	}
	switch {
	case s.kind == graph.Unseen && f.setTable(s, fam):
		s.form = unseenForm
		own.sharpness = sharpness(s.dists[1], fam.Support) / s.table.Scale
	case s.kind != graph.Unseen && f.setCurves(s):
		s.form = curveForm
		own.sharpness = map[kernel.Basis]float64{kernel.Square: 0, kernel.Softplus: 1, kernel.Exp: 2}[s.basis]
	default:
		s.form = exactForm
		own.slope, own.offset, own.sharpness = 1, nil, sharpness(s.dists[1], fam.Support)
		if o.Link == "mean" {
			own.sharpness = 1 / math.Sqrt(s.dists[1].Variance(1, 0))
		}
	}
}

// sharpness is 1 for the logistic curve, whose quartiles lie 2 log 3 apart.
func sharpness(d family.Dist, support family.Support) float64 {
	if support == family.Positive {
		return 2 * math.Log(3) / math.Log(d.Quantile(0.75, 1, 0)/d.Quantile(0.25, 1, 0))
	}
	if support == family.Binary && d.DensityCurve(1, 1).Basis == family.Softplus {
		return 1
	}
	return 2
}

func (f *Field) setTable(s *sheet, fam *family.Family) bool {
	if f.g.Outcomes[s.arms[0].outcome].Link != "logit(p)" {
		return false
	}
	if s.table = tail.Build(fam, f.g.Outcomes[s.outcome].Link, s.shape); s.table == nil {
		return false
	}
	a := &s.arms[1]
	a.slope, a.offset = -s.table.Scale, slices.Grow(a.offset[:0], len(s.high))[:len(s.high)]
	parallel.Ranges(f.threads, len(s.high), rowChunk, func(_, from, to int) {
		for site := from; site < to; site++ {
			a.offset[site] = (math.Log(s.high[site]) - s.table.Low) * s.table.Scale
		}
	})
	return true
}

func (f *Field) setCurves(s *sheet) bool {
	o := &f.g.Outcomes[s.outcome]
	curve := func(d family.Dist, site int) family.Curve {
		row := int(s.rows[site])
		switch {
		case s.kind == graph.Density:
			return d.DensityCurve(o.Value[row], o.TrialsAt(row))
		case s.kind == graph.Mass && math.IsInf(s.high[site], 1) && s.low[site] > 0:
			return d.SurvivalCurve(s.low[site], o.TrialsAt(row))
		}
		return family.Curve{}
	}
	first := curve(s.dists[1], 0)
	if first.Basis == family.NoBasis {
		return false
	}
	a, n := &s.arms[0], len(s.rows)
	s.basis = map[family.Basis]kernel.Basis{family.Square: kernel.Square, family.Exp: kernel.Exp, family.Softplus: kernel.Softplus}[first.Basis]
	a.slope, a.offset, s.curves = first.Slope, slices.Grow(a.offset[:0], n)[:n], slices.Grow(s.curves[:0], n)[:n]
	constants := make([]float64, parallel.Chunks(n, rowChunk)) // NaN where a site has no usable curve
	parallel.Ranges(f.threads, n, rowChunk, func(_, from, to int) {
		sum := 0.0
		for site := from; site < to; site++ {
			c := curve(s.dists[1], site)
			if c.Basis == family.NoBasis || !(-c.Scale <= maxCurveScale) {
				sum = math.NaN()
			}
			sum += c.Const
			a.offset[site] = c.Offset
			s.curves[site] = kernel.Curve{Linear: float32(c.Linear), Scale: float32(c.Scale)}
			if o.Shape != "" {
				differentiate(&s.curves[site], curve(s.dists[0], site), c, curve(s.dists[2], site))
			}
		}
		constants[from/rowChunk] = sum
	})
	total := 0.0
	for _, sum := range constants {
		total += sum
	}
	if math.IsNaN(total) {
		return false
	}
	s.constant = total
	return true
}

// differentiate fills in a curve's derivative in the shape.
func differentiate(out *kernel.Curve, below, at, above family.Curve) {
	const scale = 1 / (2 * tail.ShapeStep)
	stretch := (above.Slope - below.Slope) * scale / at.Slope
	out.DConst = float32((above.Const - below.Const) * scale)
	out.DLinear = float32((above.Linear - below.Linear) * scale)
	out.DScale = float32((above.Scale - below.Scale) * scale)
	out.DStretch = float32(stretch)
	out.DShift = float32((above.Offset-below.Offset)*scale - at.Offset*stretch)
}
