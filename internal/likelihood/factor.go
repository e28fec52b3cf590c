package likelihood

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
)

// Factor is a set of likelihood terms of one kind, one for each of its Rows.
type Factor struct {
	graph.Factor
	Reads   []int     // its predictors: those of the means as graph.Reads orders them, then those of the shapes
	Weights []float64 // parallel to Rows; nil stands for ones

	means int // how many of Reads are not shapes
	root  part
}

// A part is the logarithm of a density or a probability. Derivatives in predictors that it does
// not read are the evaluator's column of zeros; its caller may overwrite its other columns.
type part interface {
	evaluate(e *Evaluator) *Jets
}

// NewFactor composes the terms of a factor, which need not be one of the graph's own.
func (m *Model) NewFactor(source graph.Factor) Factor {
	f := Factor{Factor: source, Reads: m.g.Reads(&source)}
	f.means = len(f.Reads)
	for _, k := range f.Reads[:f.means] {
		if m.shapes[k] != graph.None {
			f.Reads = append(f.Reads, m.shapes[k])
		}
	}
	own := m.operand(&f, f.Outcome)
	between := func(low, high []float64) part {
		if f.Tick > 0 {
			return &dated{own, f.Tick, low, high}
		}
		return newInterval(own, low, high)
	}
	switch f.Kind {
	case graph.Density:
		if f.root = newDensity(own, nil); f.Tick > 0 {
			f.root = &dated{operand: own, tick: f.Tick}
		}
	case graph.Mass:
		f.root = between(f.Low, f.High)
	case graph.Window:
		f.root = truncation{between(f.Low, f.High)}
	case graph.Unseen: // either there was no event, or its delay is beyond the window
		f.root = &mixture{event: m.operand(&f, own.Given), ifSo: between(f.High, nil), ifNot: certainty{}}
	}
	return f
}

// operand is an outcome as the parts of a factor see it.
type operand struct {
	*graph.Outcome
	index       int
	family      *family.Family
	rows        []int32
	mean, shape int // places in the factor's Reads; shape may be graph.None
}

func (m *Model) operand(f *Factor, k int) operand {
	return operand{&m.g.Outcomes[k], k, m.families[k], f.Rows, slices.Index(f.Reads, k), slices.Index(f.Reads, m.shapes[k])}
}

// The links that have forms of their own.
const identity, logit = "mean", "logit(p)"

func (o *operand) positive() bool { return o.family.Support == family.Positive }

func (o *operand) trials(site int32) float64 {
	if o.Trials == nil {
		return 1
	}
	return o.Trials[o.rows[site]]
}
