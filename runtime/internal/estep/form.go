package estep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/internal/tail"
)

// form is the way a batch is evaluated. The factor says which of the fast ones it has.
type form int

const (
	unset       form = iota
	curveForm        // a closed form, in vector kernels
	unseenForm       // a logit and a table, in vector kernels
	tableForm        // a table alone, in vector kernels
	generalForm      // the likelihood's own evaluator, in float64: some thirty times slower
)

// maxCurveScale is the largest coefficient of a curve for which float32 is enough.
const maxCurveScale = 5000

var kernelBases = map[family.Basis]kernel.Basis{family.Square: kernel.Square, family.Exp: kernel.Exp, family.Softplus: kernel.Softplus}

// law returns an outcome's family, link and current free shape.
func (jd *Joint) law(outcome int) (f *family.Family, link string, free float64) {
	if at := jd.Layout.Shape[outcome]; at != graph.None {
		free = jd.theta[at]
	}
	return family.Lookup(jd.g.Outcomes[outcome].Family), jd.g.Outcomes[outcome].Link, free
}

// setForm chooses the batch's form and computes all that depends on its shapes alone.
func (jd *Joint) setForm(b *batch) {
	b.constant = 0
	for i := range b.predictors {
		p := &b.predictors[i]
		p.slope, p.sharpness = 1, sharpness(jd.law(p.outcome))
	}
	switch plain := b.factor.Weights == nil; {
	case plain && jd.setUnseen(b):
		b.form = unseenForm
	case plain && jd.setCurves(b):
		b.form = curveForm
	case plain && jd.setTable(b):
		b.form = tableForm
	default:
		b.form = generalForm
		for i := range b.predictors {
			b.predictors[i].offset = nil
		}
	}
}

// sharpness is 1 for the logistic curve, whose quartiles lie 2 log 3 apart.
func sharpness(f *family.Family, link string, free float64) float64 {
	switch d := f.New(link, f.NaturalShape(free)); {
	case f.Support == family.Positive:
		return 2 * math.Log(3) / math.Log(d.Quantile(0.75, 1, 0)/d.Quantile(0.25, 1, 0))
	case link == "mean":
		return 2 / math.Sqrt(d.Variance(1, 0))
	case f.Support == family.Binary && d.DensityCurve(1, 1).Basis == family.Softplus:
		return 1
	}
	return 2
}

func (jd *Joint) setUnseen(b *batch) bool {
	windows := b.factor.LogWindows()
	if windows == nil {
		return false
	}
	f, link, free := jd.law(b.factor.Outcome)
	if b.table = tail.Build(f, link, f.NaturalShape(free)); b.table == nil {
		return false
	}
	jd.placeInTable(b, &b.predictors[1], -1, func(site int32) float64 { return windows[site] })
	return true
}

func (jd *Joint) setTable(b *batch) bool {
	if b.tail == likelihood.NoTail || b.untabled {
		return false
	}
	f, link, free := jd.law(b.factor.Outcome)
	at := func(d family.Dist, x float64) float64 { return b.tail.At(d, f.Support, x) }
	for _, depth := range []float64{50, 30} {
		if b.table = tail.Tabulate(tail.Around(f, link, f.NaturalShape(free)), at, depth); b.table != nil {
			jd.placeInTable(b, &b.predictors[0], b.tail.Sign(), func(site int32) float64 {
				_, offset := b.factor.Tail(site)
				return max(offset, -1e9)
			})
			return true
		}
	}
	return false
}

// placeInTable makes a predictor give the argument of the batch's table, whose x is sign eta + offset.
func (jd *Joint) placeInTable(b *batch, p *predictor, sign float64, offset func(site int32) float64) {
	n := len(b.rows)
	p.slope, p.offset, p.sharpness = sign*b.table.Scale, slices.Grow(p.offset[:0], n)[:n], p.sharpness/b.table.Scale
	parallel.Ranges(jd.threads, n, rowChunk, func(_, from, to int) {
		for term := from; term < to; term++ {
			p.offset[term] = (offset(b.sites[term]) - b.table.Low) * b.table.Scale
		}
	})
}

// DropTables gives up the table of every batch in which the last quadratic fit found an outlier near
// the table's end, and says whether there was any. Earlier scores are then out of date.
func (jd *Joint) DropTables() (changed bool) {
	for _, b := range jd.batches {
		if b.form == tableForm && b.strained.Load() {
			b.untabled, b.form, changed = true, unset, true
		}
	}
	if changed {
		jd.Set(jd.theta)
	}
	return changed
}

func (jd *Joint) setCurves(b *batch) bool {
	if b.basis == family.NoBasis {
		return false
	}
	f, link, free := jd.law(b.factor.Outcome)
	stencil, p, n := f.Stencil(link, free), &b.predictors[0], len(b.rows)
	slope := b.factor.Curve(stencil.Dist(), b.sites[0]).Slope
	p.offset, b.curves = slices.Grow(p.offset[:0], n)[:n], slices.Grow(b.curves[:0], n)[:n]
	constants := make([]float64, parallel.Chunks(n, rowChunk)) // NaN where a term has no usable curve
	parallel.Ranges(jd.threads, n, rowChunk, func(_, from, to int) {
		sum := 0.0
		for term := from; term < to; term++ {
			curves := stencil.Curves(func(d family.Dist) family.Curve { return b.factor.Curve(d, b.sites[term]) })
			c, d := &curves[0], &curves[1]
			if sum += c.Const; c.Basis != b.basis || c.Slope != slope || !(-c.Scale <= maxCurveScale) {
				sum = math.NaN()
			}
			p.offset[term] = c.Offset
			b.curves[term] = kernel.Curve{
				Linear: float32(c.Linear), Scale: float32(c.Scale),
				DConst: float32(d.Const), DLinear: float32(d.Linear), DScale: float32(d.Scale),
				DStretch: float32(d.Slope / slope), DShift: float32(d.Offset - c.Offset*d.Slope/slope),
			}
		}
		constants[from/rowChunk] = sum
	})
	total := floats.Sum(constants)
	if math.IsNaN(total) {
		return false
	}
	b.constant, p.slope = total, slope
	p.sharpness = map[family.Basis]float64{family.Square: 0, family.Softplus: 1, family.Exp: 2}[b.basis]
	return true
}
