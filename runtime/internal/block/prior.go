package block

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
)

// The prior of a variable is a term -η²/2, where η is its standardized innovation: the variable
// itself or, in a series, what is left of it after the part that the one before predicts.

func (j *joint) newPriorBatch(group int) *batch {
	gr, first := &j.g.Groups[group], j.first[group]
	b, width := &batch{group: group, latents: 1}, int32(width(gr))
	if gr.Basis != nil {
		first = first[:1]
	}
	for id, variable := range first {
		for v := int32(0); variable != graph.None && v < width; v++ {
			b.sites = append(b.sites, int32(id)*width+v)
		}
	}
	if gr.Series != nil {
		b.latents = 2
	}
	j.arrange(b, 1, func(entries []entry, site int32) []entry {
		entries = append(entries, entry{slope: 1, variable: first[site/width] + site%width})
		if gr.Series == nil {
			return entries
		}
		if previous := gr.Series.Previous[site]; previous != graph.None {
			site = previous
		}
		return append(entries, entry{variable: first[site]})
	})
	return b
}

// innovation returns the regression of an ID's value on the one before it in its series, and the
// standard deviation that is left.
func (m *model) innovation(group int, id int32, theta []float64) (slope, sd float64) {
	s := m.g.Groups[group].Series
	switch {
	case s.Previous[id] == graph.None:
		return 0, 1
	case !s.Stationary:
		return 1, math.Sqrt(s.Gap[id])
	}
	free := theta[m.autocorrelation(group)]
	logSquare := math.Log1p(-1 / (math.Cosh(free) * math.Cosh(free))) // of φ², exact near 1
	return math.Pow(math.Tanh(free), s.Gap[id]), math.Sqrt(-math.Expm1(s.Gap[id] * logSquare))
}

// usualGap returns the median distance between neighbours in a group's series, over the times that are fitted.
func (j *joint) usualGap(group int) float64 {
	var gaps []float64
	s := j.g.Groups[group].Series
	for id, previous := range s.Previous {
		if previous != graph.None && j.first[group][id] != graph.None {
			gaps = append(gaps, s.Gap[id])
		}
	}
	if slices.Sort(gaps); gaps == nil {
		return 1
	}
	return gaps[(len(gaps)-1)/2]
}

// eachInnovation visits the terms of a prior, if it is that of a series, with the slopes of their
// two entries. It returns the prior's log normalizing constant, less that of standard normals.
func (j *joint) eachInnovation(b *batch, theta []float64, visit func(term int, own, previous float64)) (constant float64) {
	for term := 0; j.g.Groups[b.group].Series != nil && term < len(b.sites); term++ {
		slope, sd := j.innovation(b.group, b.sites[term], theta)
		visit(term, 1/sd, -slope/sd)
		constant -= math.Log(sd)
	}
	return constant
}

// standardNormal evaluates terms of a prior, as [likelihood.Evaluator.Evaluate] does.
func (w *worker) standardNormal(eta []float64) *likelihood.Jets {
	if len(w.prior) == 0 || len(w.prior[0]) < len(eta) {
		w.prior = columns(3, 2*len(eta))
	}
	value, d1, d2 := w.prior[0][:len(eta)], w.prior[1][:len(eta)], w.prior[2][:len(eta)]
	for p, x := range eta {
		value[p], d1[p], d2[p] = -x*x/2, -x, -1
	}
	w.jets = likelihood.Jets{Value: value, D1: append(w.jets.D1[:0], d1), D2: append(w.jets.D2[:0], d2)}
	return &w.jets
}
