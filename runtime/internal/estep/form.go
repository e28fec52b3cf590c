package estep

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/internal/tail"
)

// form is the way a sheet is evaluated.
type form int

const (
	unset      form = iota
	curveForm       // a closed form, in vector kernels
	unseenForm      // a logit and a table, in vector kernels
	tableForm       // a table alone, in vector kernels
	exactForm       // the family's own methods, in float64: some thirty times slower
)

// maxCurveScale is the largest coefficient of a curve for which float32 is enough.
const maxCurveScale = 5000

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
	case s.kind == graph.Unseen && f.setUnseen(s, fam):
		s.form = unseenForm
		own.sharpness = sharpness(s.dists[1], fam.Support) / s.table.Scale
	case s.kind != graph.Unseen && f.setCurves(s):
		s.form = curveForm
		own.sharpness = map[kernel.Basis]float64{kernel.Square: 0, kernel.Softplus: 1, kernel.Exp: 2}[s.basis]
	case f.setTable(s, fam):
		s.form = tableForm
		own.sharpness = sharpness(s.dists[1], fam.Support) / s.table.Scale
	default:
		s.form = exactForm
		own.slope, own.offset, own.sharpness = 1, nil, sharpness(s.dists[1], fam.Support)
		if fam.Support == family.Real && o.Link != "mean" { // it bends where the mean's logarithm does
			own.sharpness = 2
		}
	}
}

// sharpness is 1 for the logistic curve, whose quartiles lie 2 log 3 apart.
func sharpness(d family.Dist, support family.Support) float64 {
	if support == family.Positive {
		return 2 * math.Log(3) / math.Log(d.Quantile(0.75, 1, 0)/d.Quantile(0.25, 1, 0))
	}
	if support == family.Real {
		return 2 / math.Sqrt(d.Variance(1, 0))
	}
	if support == family.Binary && d.DensityCurve(1, 1).Basis == family.Softplus {
		return 1
	}
	return 2
}

func (f *Field) setUnseen(s *sheet, fam *family.Family) bool {
	if f.g.Outcomes[s.arms[0].outcome].Link != logit {
		return false
	}
	if s.table = tail.Build(fam, f.g.Outcomes[s.outcome].Link, s.shape); s.table == nil {
		return false
	}
	f.placeInTable(s, &s.arms[1], -1, func(site int) float64 { return math.Log(s.high[site]) })
	return true
}

// setTable serves sites whose log-likelihood is one falling function of ±eta plus a constant.
func (f *Field) setTable(s *sheet, fam *family.Family) bool {
	bound, reference := func(x float64) float64 { return x }, 0.0
	if fam.Support == family.Positive {
		bound, reference = math.Log, 1
	}
	located := fam.Support == family.Positive || f.g.Outcomes[s.outcome].Link == "mean"
	var at func(d family.Dist, x float64) float64
	sign, offset := -1.0, func(int) float64 { return 0 }
	switch {
	case s.untabled:
		return false
	case s.class == failure:
		sign, at = 1, func(d family.Dist, x float64) float64 { return d.LogDensity(0, 1, x).Value }
	case s.class == success:
		at = func(d family.Dist, x float64) float64 { return d.LogDensity(1, 1, -x).Value }
	case s.class == above && located:
		at = func(d family.Dist, x float64) float64 { return d.LogSurvival(reference, 1, -x).Value }
		offset = func(site int) float64 { return max(bound(s.low[site]), -1e9) }
	case s.class == below && located:
		sign, at = 1, func(d family.Dist, x float64) float64 { return d.LogCDF(reference, 1, x).Value }
		offset = func(site int) float64 { return -bound(s.high[site]) }
	default:
		return false
	}
	for _, depth := range []float64{50, 30} {
		if s.table = tail.Tabulate(s.dists, at, depth); s.table != nil {
			f.placeInTable(s, &s.arms[0], sign, offset)
			return true
		}
	}
	return false
}

// placeInTable makes an arm the argument of the sheet's table, whose x is sign eta + offset.
func (f *Field) placeInTable(s *sheet, a *arm, sign float64, offset func(site int) float64) {
	n := len(s.rows)
	a.slope, a.offset = sign*s.table.Scale, slices.Grow(a.offset[:0], n)[:n]
	parallel.Ranges(f.threads, n, rowChunk, func(_, from, to int) {
		for site := from; site < to; site++ {
			a.offset[site] = (offset(site) - s.table.Low) * s.table.Scale
		}
	})
}

// Harden gives up the table of every sheet in which the last survey found an outlier near the
// table's end, and says whether there was any. The field must then be surveyed again.
func (f *Field) Harden() (changed bool) {
	for _, s := range f.sheets {
		if s.form == tableForm && s.strained.Load() {
			s.untabled, s.form, changed = true, unset, true
		}
	}
	if changed {
		f.Set(f.theta)
	}
	return changed
}

func (f *Field) setCurves(s *sheet) bool {
	o := &f.g.Outcomes[s.outcome]
	curve := func(d family.Dist, site int) family.Curve {
		row := int(s.rows[site])
		switch {
		case s.kind == graph.Density:
			return d.DensityCurve(o.Value[row], o.TrialsAt(row))
		case s.class == above && s.low[site] > 0:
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
