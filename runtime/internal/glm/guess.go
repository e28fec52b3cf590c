package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
)

// Guess is a first look at an outcome, without its covariates.
type Guess struct {
	Level float64 // the constant that, with the offset, gives about the mean of the values
	Unit  float64 // a large change in the predictor: 1, unless it is in the outcome's own units
	// Shape is a free shape that suits that constant. Estimates are held between LeastShape and
	// MostShape, beyond which the family is degenerate to working precision.
	Shape, LeastShape, MostShape float64
}

// NewGuess looks at one outcome of a graph.
func NewGuess(g *graph.Graph, outcome int, d *Design) Guess {
	const shapeReach = 18.5 // a factor of 10⁸
	o := &g.Outcomes[outcome]
	f := family.Lookup(o.Family)
	guess, spread := Guess{Unit: 1}, 1.0
	switch {
	case o.Link == "mean":
		guess.Level, spread = moments(g, o, func(row int32) float64 { return o.Value[row] - d.Offset(row) })
		guess.Unit = spread
	case f.Support == family.Binary || f.Support == family.Bounded:
		guess.Level = probabilityLevel(g, o, d)
	default:
		size, _ := moments(g, o, func(row int32) float64 { return math.Abs(o.Value[row]) })
		shift, _ := moments(g, o, d.Offset)
		exposure, _ := moments(g, o, func(row int32) float64 { return math.Exp(d.Offset(row) - shift) })
		if size == 0 {
			size = 0.5 / float64(max(1, g.Fitted))
		}
		guess.Level = math.Log(size/exposure) - shift
		if f.Support == family.Real {
			_, spread = moments(g, o, func(row int32) float64 { return o.Value[row] })
		}
	}
	if o.Shape != "" {
		origin := math.Log(spread)
		guess.LeastShape, guess.MostShape = origin-shapeReach, origin+shapeReach
		guess.Shape = likeliestShape(g, outcome, d, guess.Level, origin)
	}
	return guess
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

func probabilityLevel(g *graph.Graph, o *graph.Outcome, d *Design) float64 {
	successes, trials := 0.5, 1.0
	for row, y := range o.Value[:g.Fitted] {
		if !math.IsNaN(y) {
			successes, trials = successes+y, trials+o.TrialsAt(row)
		}
	}
	dist := family.Lookup(o.Family).New(o.Link, 0)
	level := 0.0
	for step := 16.0; step > 1e-3; step /= 2 {
		level += math.Copysign(step, successes/trials-dist.Mean(1, level))
	}
	shift, _ := moments(g, o, d.Offset)
	return level - shift
}

// likeliestShape tries free shapes at whole steps from origin on some of the rows.
func likeliestShape(g *graph.Graph, outcome int, d *Design, level, origin float64) float64 {
	const rowsTried = 512
	steps := []float64{0, -1, 1, -2, 2, -3, 3}
	m := likelihood.New(g)
	e, logLiks := m.NewEvaluator(), make([]float64, len(steps))
	for k := range m.Factors {
		f := &m.Factors[k]
		if f.Outcome != outcome || f.Kind == graph.Unseen || f.Kind == graph.Window {
			continue
		}
		stride := 1 + len(f.Rows)/rowsTried
		var sites []int32
		var mean []float64
		for i := 0; i < len(f.Rows); i += stride {
			sites, mean = append(sites, int32(i)), append(mean, level+d.Offset(f.Rows[i]))
		}
		for i, step := range steps {
			eta := [][]float64{mean, slices.Repeat([]float64{origin + step}, len(sites))}
			logLiks[i] += float64(stride) * floats.Sum(e.Evaluate(f, sites, eta, likelihood.Order{}).Value)
		}
	}
	return origin + steps[floats.MaxIdx(logLiks)]
}
