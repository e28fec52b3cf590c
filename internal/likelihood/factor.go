package likelihood

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
)

// Factor is a set of likelihood terms of one kind, one for each of its Rows.
type Factor struct {
	graph.Factor
	Reads   []int     // its predictors: the means as graph.Reads orders them, any others with latents, and the rest
	Weights []float64 // parallel to Rows; nil stands for ones

	varying int            // how many of Reads are means or have latents
	places  map[string]int // as Place gives them
	plain   bool           // its outcome has no further parameter but a Shape
	root    part
}

// A part is the logarithm of a density or a probability. Derivatives in predictors that it does
// not read are the evaluator's column of zeros; its caller may overwrite its other columns.
type part interface {
	evaluate(e *Evaluator) *Jets
}

// NewFactor composes the terms of a factor, which need not be one of the graph's own.
func (m *Model) NewFactor(source graph.Factor) Factor {
	f := Factor{Factor: source}
	m.read(&f)
	if weights := m.g.Outcomes[f.Outcome].Weights; weights != nil {
		f.Weights = make([]float64, len(f.Rows))
		for site, row := range f.Rows {
			f.Weights[site] = weights[row]
		}
	}
	own := m.operand(&f, f.Outcome)
	between := func(low, high []float64) part {
		if f.Tick > 0 {
			return &dated{own, f.Tick, low, high}
		}
		return f.inflate(newInterval(own, low, high), func(site int32) bool { return low[site] < 0 && (high == nil || high[site] >= 0) })
	}
	switch f.Kind {
	case graph.Density:
		switch {
		case f.Tick > 0:
			f.root = &dated{operand: own, tick: f.Tick}
		case own.family.Support == family.Compound:
			f.root = newCompound(own, f.Place(family.Power))
		case own.family.Support == family.Ordered:
			f.root = ordered{newEvent(own), f.Place(Upper), f.Place(Lower)}
		default:
			f.root = f.inflate(newDensity(own, nil), func(site int32) bool { return own.Value[own.rows[site]] == 0 })
		}
	case graph.Mass:
		f.root = between(f.Low, f.High)
	case graph.Window:
		f.root = truncation{between(f.Low, f.High)}
	case graph.Unseen: // either there was no event, or its delay is beyond the window
		f.root = &mixture{event: newEvent(m.operand(&f, own.Given)), ifSo: between(f.High, nil), ifNot: certainty{}}
	}
	return f
}

// read sets a factor's predictors, and their places.
func (m *Model) read(f *Factor) {
	var rest []int
	parameters := map[int]string{m.shapes[f.Outcome]: Shape}
	for _, k := range m.g.Reads(&f.Factor) {
		o, p := &m.g.Outcomes[k], k
		if o.Further == nil || len(o.Loadings) > 0 {
			f.Reads = append(f.Reads, k)
		} else if o.Shape == "" {
			rest = append(rest, k)
		}
		if o.Shape != "" {
			p, rest = m.shapes[k], append(rest, m.shapes[k])
		}
		switch {
		case o.Further == nil:
		case o.Further.Parameter == m.families[k].Shape:
			parameters[p] = Shape
		case m.families[k].Support != family.Ordered:
			parameters[p] = o.Further.Parameter
		case slices.Index(m.further[f.Outcome], k)+1 < int(m.g.Outcomes[f.Outcome].Value[f.Rows[0]]):
			parameters[p] = Lower
		default:
			parameters[p] = Upper
		}
	}
	f.varying, f.Reads = len(f.Reads), append(f.Reads, rest...)
	f.plain, f.places = m.further[f.Outcome] == nil, map[string]int{}
	for place, p := range f.Reads {
		f.places[parameters[p]] = place
	}
}

// The parameters that [Factor.Place] knows, beside family.Zero and family.Power.
const (
	Shape = "shape" // the family's, whatever its name
	Lower = "lower" // the threshold below an ordinal value
	Upper = "upper" // the one above it
)

// Place returns where in Reads a further parameter of the factor's outcome stands, or graph.None.
func (f *Factor) Place(parameter string) int {
	if place, ok := f.places[parameter]; ok {
		return place
	}
	return graph.None
}

// inflate mixes a count's part with a point mass at 0, if the outcome has one.
func (f *Factor) inflate(count part, holdsZero func(site int32) bool) part {
	zero := f.Place(family.Zero)
	if zero == graph.None {
		return count
	}
	atZero := make(given, len(f.Rows))
	for site := range atZero {
		if !holdsZero(int32(site)) {
			atZero[site] = math.Inf(-1)
		}
	}
	return &mixture{event: event{place: zero}, ifSo: atZero, ifNot: count}
}

// operand is an outcome as the parts of a factor see it.
type operand struct {
	*graph.Outcome
	index       int
	family      *family.Family
	rows        []int32
	mean, shape int // places in the factor's Reads; shape may be graph.None
	shapeVaries bool
}

func (m *Model) operand(f *Factor, k int) operand {
	o := operand{&m.g.Outcomes[k], k, m.families[k], f.Rows, slices.Index(f.Reads, k), graph.None, false}
	if k == f.Outcome {
		o.shape = f.Place(Shape)
		o.shapeVaries = o.shape != graph.None && slices.Contains(m.varying[k], f.Reads[o.shape])
	}
	return o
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
