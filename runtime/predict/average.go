package predict

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/runtime"
)

// Margin is a weighted sum, over rows, of a prediction for the population.
type Margin struct {
	Name     string // of the prediction's column
	Estimate float64

	gradient []float64 // whitened
	scale    family.Scale
}

// Average returns the margins of a model's probabilities, means and premiums. Weights are parallel to
// the rows that are scored; for a mean they sum to 1.
func Average(ctx context.Context, g *graph.Graph, fit *runtime.Result, weights []float64, o Options) ([]Margin, error) {
	o.Population, o.Residuals = true, false
	j, err := newJob(g, fit, o)
	if err != nil {
		return nil, err
	} else if len(weights) != len(j.Design.Rows) {
		return nil, fmt.Errorf("there are %d weights for %d rows", len(weights), len(j.Design.Rows))
	}
	slopes, err := j.gradients(ctx)
	if err != nil {
		return nil, err
	}
	r, err := j.score(ctx, j.At(j.values))
	if err != nil {
		return nil, err
	}
	var margins []Margin
	for c, column := range r.Columns {
		if !column.bounded() {
			continue
		}
		gradient, trials := make([]float64, len(j.values)), 0.0
		for i, weight := range weights {
			slopes.add(gradient, weight, c, i)
			trials += weight * j.Trials(column.Outcome, i)
		}
		margins = append(margins, Margin{column.Name, floats.Dot(weights, column.Values), slopes.whiten(gradient), j.scale(&column, trials)})
	}
	return margins, nil
}

// Minus returns the difference of two margins of one fit.
func (m Margin) Minus(other Margin) Margin {
	gradient := floats.SubTo(make([]float64, len(m.gradient)), m.gradient, other.gradient)
	return Margin{m.Name, m.Estimate - other.Estimate, gradient, family.Scale{Low: math.Inf(-1), High: math.Inf(1)}}
}

// SE returns the standard error that the parameters bring, by the delta method.
func (m Margin) SE() float64 { return floats.Norm(m.gradient, 2) }

// Interval returns the confidence interval of a mean or a difference. It stays within a mean's range.
func (m Margin) Interval(level float64) (low, high float64) {
	return wald(m.Estimate, m.SE(), level, m.scale)
}
