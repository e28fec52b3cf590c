package estep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/internal/tail"
	"github.com/tci/tci/runtime/internal/formula"
)

// form is the way a batch is evaluated. The factor says which of the fast ones it has.
type form int

const (
	unset       form = iota
	curveForm        // a closed form, in vector kernels
	unseenForm       // a logit and a table, in vector kernels
	formulaForm      // any other that has a formula, which a tape interprets in vector kernels
	generalForm      // the likelihood's own evaluator, in float64: some thirty times slower
)

// maxCurveScale is the largest coefficient of a curve for which float32 is enough.
const maxCurveScale = 2 * formula.LargeCount

var kernelBases = map[family.Basis]kernel.Basis{family.Square: kernel.Square, family.Exp: kernel.Exp, family.Softplus: kernel.Softplus}

// law returns an outcome's family, link and current free shape.
func (jd *Joint) law(outcome int) (f *family.Family, link string, free float64) {
	o := &jd.g.Outcomes[outcome]
	if at := jd.Layout.Shape[outcome]; at != graph.None {
		free = jd.theta[at]
	}
	return family.For(o.Family, o.Link), o.Link, free
}

// setForm chooses the batch's form and computes all that depends on its shapes alone.
func (jd *Joint) setForm(b *batch) {
	for i := range b.predictors {
		p := &b.predictors[i]
		p.slope, p.sharpness = 1, jd.sharpness(p.outcome)
	}
	switch b.constant = 0; {
	case jd.setUnseen(b):
		b.form = unseenForm
	case jd.setCurves(b):
		b.form = curveForm
	case jd.setFormula(b):
		b.form = formulaForm
	default:
		b.form = generalForm
	}
}

// sharpness is that of an outcome's predictor. Where its shape varies, it is that of the sharpest row.
func (jd *Joint) sharpness(outcome int) float64 {
	f, link, free := jd.law(outcome)
	if further := jd.g.Outcomes[outcome].Further; further != nil {
		if further.Parameter == family.Zero {
			return 1
		}
		return 2
	}
	for _, k := range jd.g.FurtherOf(outcome) {
		if jd.g.Outcomes[k].Further.Parameter == f.Shape {
			low, high := math.Inf(1), math.Inf(-1)
			for _, eta := range jd.designs[k].origin {
				if !math.IsNaN(eta) {
					low, high = min(low, eta), max(high, eta)
				}
			}
			return max(sharpness(f, link, low), sharpness(f, link, high))
		}
	}
	return sharpness(f, link, free)
}

// sharpness is 1 for the logistic curve, whose quartiles lie 2 log 3 apart.
func sharpness(f *family.Family, link string, free float64) float64 {
	switch d := f.New(link, f.NaturalShape(free)); {
	case f.Support == family.Positive:
		return 2 * math.Log(3) / math.Log(d.Quantile(0.75, 1, 0)/d.Quantile(0.25, 1, 0))
	case link == "mean":
		return 2 / math.Sqrt(d.Variance(1, 0))
	case link == "logit(p)" && f.Support != family.Bounded:
		return 1
	}
	return 2
}

func (jd *Joint) setUnseen(b *batch) bool {
	windows := b.factor.LogWindows()
	if windows == nil || b.factor.Weights != nil {
		return false
	}
	f, link, free := jd.law(b.factor.Outcome)
	if b.table = tail.Build(f, link, f.NaturalShape(free), tail.Root); b.table == nil {
		return false
	}
	// The second predictor gives the table's argument.
	p := &b.predictors[1]
	p.slope, p.sharpness = -b.table.Scale, p.sharpness/b.table.Scale
	jd.setOffsets(b, p, func(term int) float64 { return (windows[b.sites[term]] - b.table.Low) * b.table.Scale })
	return true
}

func (jd *Joint) setOffsets(b *batch, p *predictor, offset func(term int) float64) {
	n := len(b.rows)
	p.offset = slices.Grow(p.offset[:0], n)[:n]
	parallel.Ranges(jd.threads, n, rowChunk, func(_, from, to int) {
		for term := from; term < to; term++ {
			p.offset[term] = offset(term)
		}
	})
}

func (jd *Joint) setCurves(b *batch) bool {
	if b.basis == family.NoBasis || b.heavy {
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
			c, d, w := &curves[0], &curves[1], weight(b.factor, b.sites[term])
			if sum += w * c.Const; c.Basis != b.basis || c.Slope != slope || !(-w*c.Scale <= maxCurveScale) {
				sum = math.NaN()
			}
			p.offset[term] = c.Offset
			b.curves[term] = kernel.Curve{
				Linear: float32(w * c.Linear), Scale: float32(w * c.Scale),
				DConst: float32(w * d.Const), DLinear: float32(w * d.Linear), DScale: float32(w * d.Scale),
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
