// Package formula writes a factor's likelihood terms on a tape, for the vector kernels.
//
// It composes the same parts as package likelihood, which defines them: a density, the probability of an
// interval, a truncation and a mixture. The arithmetic is in float32, so each formula is arranged to keep
// large numbers from cancelling. The mean's predictor is counted from a centre near the row's value, and
// a density is written as its peak less a deviance (Loader, Fast and accurate computation of binomial
// probabilities, 2000). Whatever is not elementary is a table of the family's own function.
package formula

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/runtime/internal/tape"
)

// Formula is a set of terms, without their weights.
type Formula struct {
	*tape.Tape
	// Centres is what must be taken from the predictor of the factor's outcome, by term. Nil stands for zeros.
	Centres []float64
	// Constant is what the tape leaves out, weighted and summed.
	Constant float64
}

// value is a number on the tape.
type value = tape.Value

// writer writes one formula. A part that has none reports false.
type writer struct {
	Formula
	source
	class      Class
	sites      []int32
	arguments  []value // parallel to the factor's Reads
	eta, shape value   // the shape is on its free scale, and 0 if there is none
}

// New returns the formula of a factor's terms at some sites, which are of one class, or nil if they
// have none. The arguments stand for the factor's Reads.
func New(t *tape.Tape, g *graph.Graph, f *likelihood.Factor, class Class, sites []int32, arguments []value) *Formula {
	w := &writer{Formula: Formula{Tape: t}, source: newSource(g, f), class: class, sites: sites, arguments: arguments}
	w.eta, w.shape = w.predictor(f.Outcome), t.Number(0)
	if place := f.Place(likelihood.Shape); place != graph.None {
		w.shape = arguments[place]
	}
	if class.awkward {
		return nil
	}
	part := w.mass
	if f.Kind == graph.Density {
		part = w.density
	}
	v, ok := part()
	if !ok {
		return nil
	}
	if place := f.Place(family.Zero); place != graph.None {
		v = w.inflate(v, arguments[place])
	}
	switch f.Kind {
	case graph.Window:
		v = v.Neg()
	case graph.Unseen: // either there was no event, or its delay is beyond the window
		v = w.mixture(g.Outcomes[w.Given].Link, w.predictor(w.Given), v, t.Number(0))
	}
	t.Finish(v)
	return &w.Formula
}

func (w *writer) predictor(outcome int) value {
	return w.arguments[slices.Index(w.factor.Reads, outcome)]
}

// inflate mixes a count's part with a point mass at 0, which has those log odds.
func (w *writer) inflate(count, logOdds value) value {
	if w.class.zero {
		return w.mixture(logit, logOdds, w.Number(0), count)
	}
	return count.Sub(logOdds.Softplus())
}

// mixture is log(p exp(ifSo) + (1 - p) exp(ifNot)), where a link gives p.
func (w *writer) mixture(link string, eta, ifSo, ifNot value) value {
	if link == logit {
		return eta.Add(ifSo).LogAdd(ifNot).Sub(eta.Softplus())
	}
	so, not := chances(link, eta)
	return so.Add(ifSo).LogAdd(not.Add(ifNot))
}

const logit, identity = "logit(p)", "mean"

// chances returns log p and log(1 - p).
func chances(link string, eta value) (so, not value) {
	if link == logit {
		return eta.Neg().Softplus().Neg(), eta.Softplus().Neg()
	}
	d := family.Lookup("bernoulli").New(link, 0)
	return tabulate(eta, func(x float64) float64 { return d.LogDensity(1, 1, x).Value }),
		tabulate(eta, func(x float64) float64 { return d.LogDensity(0, 1, x).Value })
}

// fine is a width of piece that suits a function of a logarithm or of a link.
const fine = 0.25

// tabulate returns f(x). It is a number if f is the same at two arguments that are in no way special.
func tabulate(x value, f func(float64) float64) value {
	if f(-0.7) == f(0.9) {
		return x.Number(f(0))
	}
	return x.Table(func([]float64, int32) (func(float64) float64, float64) { return f, fine }, nil)
}

func exp(x value) value    { return x.Apply(kernel.Exponential) }
func excess(x value) value { return x.Apply(kernel.ExpExcess) }

// each returns a number for each term.
func (w *writer) each(f func(site int32) float64) []float64 {
	column := make([]float64, len(w.sites))
	for term, site := range w.sites {
		column[term] = f(site)
	}
	return column
}

func (w *writer) data(f func(site int32) float64) value { return w.Data(w.each(f)) }

// centred returns the mean's predictor less a centre. A formula has only one.
func (w *writer) centred(centre func(site int32) float64) value {
	w.Centres = w.each(centre)
	return w.eta
}

// leaveOut adds to each term a number that depends on no parameter. The term must be in no mixture.
func (w *writer) leaveOut(constant func(site int32) float64) {
	for _, site := range w.sites {
		w.Constant += w.weight(site) * constant(site)
	}
}

// number gives equal keys the same number, from 0. It returns each term's, and the distinct keys.
func number[Key comparable](sites []int32, key func(site int32) Key) (numbers []int32, distinct []Key) {
	known := map[Key]int32{}
	for _, site := range sites {
		k := key(site)
		if _, found := known[k]; !found {
			known[k], distinct = int32(len(distinct)), append(distinct, k)
		}
		numbers = append(numbers, known[k])
	}
	return numbers, distinct
}

func (w *writer) logValue(site int32) float64 { return math.Log(w.value(site)) }
