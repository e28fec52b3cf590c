package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
)

// Guess is a first look at a predictor, without its covariates.
type Guess struct {
	Level float64 // the constant that, with the offset, suits the values
	Unit  float64 // a large change in the predictor: 1, unless it is in the outcome's own units
	// The estimate of a shape is held between Least and Most, beyond which the family is degenerate to
	// working precision.
	Least, Most float64
}

// Guesses looks at every predictor of a graph.
func Guesses(g *graph.Graph, m *likelihood.Model) []Guess {
	const shapeReach, someZeros = 18.5, -1.5 // a factor of 10⁸; the log odds of about a fifth
	guesses := slices.Repeat([]Guess{{Unit: 1, Least: -shapeReach, Most: shapeReach}}, len(m.Predictors))
	for k := range g.Responses() {
		o, shape := &g.Outcomes[k], graph.None
		spread := guesses[k].ofMean(g, o)
		for i := range m.Factors {
			f := &m.Factors[i]
			if f.Outcome != k {
				continue
			}
			if at := f.Place(likelihood.Shape); at != graph.None {
				shape = f.Reads[at]
			}
			if at := f.Place(family.Zero); at != graph.None && len(m.Predictors[f.Reads[at]].Columns) > 0 {
				guesses[f.Reads[at]].Level = someZeros
			}
			if at := f.Place(family.Power); at != graph.None {
				guesses[f.Reads[at]].Most = family.MostFreePower
			}
			if at := f.Place(likelihood.Upper); at != graph.None {
				rank := o.Value[f.Rows[0]]
				atMost, _ := moments(g, o, func(row int32) float64 { return truth(o.Value[row] <= rank) })
				shift, _ := moments(g, o, offsetOf(o.Offset))
				apart := 0.01 * rank // the level is rough, and thresholds must rise
				guesses[f.Reads[at]] = Guess{shift + likeliestLevel(o.Link, atMost) + apart, 1, math.Inf(-1), math.Inf(1)}
			}
		}
		if shape != graph.None && len(m.Predictors[shape].Columns) > 0 {
			origin := math.Log(spread)
			shift, _ := moments(g, o, offsetOf(m.Predictors[shape].Offset))
			guesses[shape] = Guess{origin - shift, 1, origin - shapeReach, origin + shapeReach}
			guesses[shape].Level += likeliestStep(m, k, shape, guesses)
		}
	}
	return guesses
}

// ofMean looks at a response's own predictor, and returns the rough size of its shape.
func (guess *Guess) ofMean(g *graph.Graph, o *graph.Outcome) (spread float64) {
	value, offset, spread := func(row int32) float64 { return o.Value[row] }, offsetOf(o.Offset), 1.0
	shift, _ := moments(g, o, offset)
	switch support := family.Lookup(o.Family).Support; {
	case o.Link == "mean":
		guess.Level, spread = moments(g, o, func(row int32) float64 { return o.Value[row] - offset(row) })
		guess.Unit = spread
	case support == family.Binary || support == family.Bounded:
		guess.Level = likeliestLevel(o.Link, shareOfSuccesses(g, o)) - shift
	case support == family.Share:
		mean, _ := moments(g, o, value)
		guess.Level, spread = math.Log(mean/(1-mean))-shift, 10
	case support != family.Ordered:
		size, _ := moments(g, o, func(row int32) float64 { return math.Abs(o.Value[row]) })
		exposure, _ := moments(g, o, func(row int32) float64 { return math.Exp(offset(row) - shift) })
		if size == 0 {
			size = 0.5 / float64(max(1, g.Fitted))
		}
		guess.Level = math.Log(size/exposure) - shift
		switch support {
		case family.Real:
			_, spread = moments(g, o, value)
		case family.Compound:
			spread = math.Sqrt(size)
		}
	}
	return spread
}

func offsetOf(offset []float64) func(row int32) float64 { return (&Design{offset: offset}).Offset }

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// moments returns the mean of x over the rows where an outcome has a value, and a positive measure
// of its spread: the standard deviation, unless that is 0.
func moments(g *graph.Graph, o *graph.Outcome, x func(row int32) float64) (mean, spread float64) {
	var n, squares float64
	for row, y := range o.Value[:g.Fitted] {
		if !math.IsNaN(y) {
			gap := x(int32(row)) - mean
			n++
			mean += gap / n
			squares += gap * gap * (n - 1) / n
		}
	}
	if squares == 0 {
		return mean, max(1, math.Abs(mean))
	}
	return mean, math.Sqrt(squares / n)
}

func shareOfSuccesses(g *graph.Graph, o *graph.Outcome) float64 {
	successes, trials := 0.5, 1.0
	for row, y := range o.Value[:g.Fitted] {
		if !math.IsNaN(y) {
			successes, trials = successes+y, trials+o.TrialsAt(row)
		}
	}
	return successes / trials
}

// likeliestLevel returns about the predictor at which a link gives that probability.
func likeliestLevel(link string, p float64) (level float64) {
	dist := family.Lookup("bernoulli").New(link, 0)
	for step := 16.0; step > 1e-3; step /= 2 {
		level += math.Copysign(step, p-dist.Mean(1, level))
	}
	return level
}

// likeliestStep tries whole steps from the guess of a response's shape, on some of the rows.
func likeliestStep(m *likelihood.Model, response, shape int, guesses []Guess) float64 {
	const rowsTried = 512
	steps := []float64{0, -1, 1, -2, 2, -3, 3}
	e, logLiks := m.NewEvaluator(), make([]float64, len(steps))
	for k := range m.Factors {
		f := &m.Factors[k]
		if f.Outcome != response || f.Kind == graph.Unseen || f.Kind == graph.Window {
			continue
		}
		stride := 1 + len(f.Rows)/rowsTried
		for i, step := range steps {
			var sites []int32
			eta := make([][]float64, len(f.Reads))
			for site := 0; site < len(f.Rows); site += stride {
				sites = append(sites, int32(site))
				for j, p := range f.Reads {
					offset := offsetOf(m.Predictors[p].Offset)(f.Rows[site])
					eta[j] = append(eta[j], guesses[p].Level+offset+step*truth(p == shape))
				}
			}
			logLiks[i] += float64(stride) * floats.Sum(e.Evaluate(f, sites, eta, likelihood.Order{}).Value)
		}
	}
	return steps[floats.MaxIdx(logLiks)]
}
