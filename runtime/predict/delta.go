package predict

// The delta method, for predictions that rest on no sampled latent. Coefficients act through their
// predictors, so one central difference in each predictor serves them all, by the chain rule. Every
// other parameter has a difference of its own.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/confidence"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/forecast"
)

// root returns a square root of the fit's covariance.
func (j *job) root() (*mat.Dense, error) {
	covariance, _ := j.fit.CovarianceMatrix(j.Graph) // it fails only where Values does
	root, err := forecast.SquareRoot(covariance)
	if root == nil && err == nil {
		err = errors.New("the fit has no standard errors, so nothing can be said of the error of a prediction; fit the model by the default method")
	}
	return root, err
}

// gradients holds the derivatives of each column of a result, by row.
type gradients struct {
	*job
	root       *mat.Dense
	predictors [][][]float64 // by outcome and column
	parameters [][][]float64 // by parameter and column; nil for one that acts through a predictor, or is fixed
}

func (j *job) gradients(ctx context.Context) (*gradients, error) {
	root, err := j.root()
	if err != nil {
		return nil, err
	}
	if latent := j.assumptions.Sampled(j.Graph); latent != "" {
		return nil, fmt.Errorf("an average over the population has no standard error in a model with a smooth, or a series without IDs, such as %s", latent)
	}
	g, quiet := &gradients{job: j, root: root, parameters: make([][][]float64, len(j.values))}, *j
	quiet.Residuals, quiet.Progress = false, nil
	step := 1e-4 // in standard errors, or in a predictor's own units
	if len(j.Graph.Latents) > 0 {
		step = 0.02 // clear of the rounding of float32
	}
	difference := func(above, below *forecast.Predictors, width float64) (slopes [][]float64) {
		high, highErr := quiet.score(ctx, above)
		low, lowErr := quiet.score(ctx, below)
		if err = cmp.Or(err, highErr, lowErr); err != nil {
			return nil
		}
		for c, column := range high.Columns {
			floats.Sub(column.Values, low.Columns[c].Values)
			slopes = append(slopes, floats.ScaleTo(column.Values, 1/width, column.Values))
		}
		return slopes
	}
	for k, o := range j.Graph.Outcomes {
		if g.predictors = append(g.predictors, nil); o.Coefficients != nil {
			g.predictors[k] = difference(j.Nudged(j.values, k, step), j.Nudged(j.values, k, -step), 2*step)
		}
	}
	for p, parameter := range j.Layout.Parameters {
		k, move := parameter.Outcome, make([]float64, len(j.values))
		if parameter.Role == graph.RoleCoefficient && j.Graph.Outcomes[k].Coefficients[p-j.Layout.Coefficients[k]].OfDelay == "" {
			continue
		}
		if move[p] = step * mat.Norm(root.RowView(p), 2); move[p] > 0 {
			above, _ := j.StepWithin(j.values, move, 1)
			below, _ := j.StepWithin(j.values, move, -1)
			g.parameters[p] = difference(j.At(above), j.At(below), max(above[p]-below[p], math.SmallestNonzeroFloat64))
		}
	}
	return g, err
}

// add adds a multiple of a column's gradient in one row to sum.
func (g *gradients) add(sum []float64, weight float64, column, i int) {
	for k, slopes := range g.predictors {
		for n, c := range g.Graph.Outcomes[k].Coefficients {
			if c.OfDelay == "" {
				sum[g.Layout.Coefficients[k]+n] += weight * slopes[column][i] * g.Graph.Columns[c.Column].At(int(g.Design.Rows[i]))
			}
		}
	}
	for p, slopes := range g.parameters {
		if slopes != nil {
			sum[p] += weight * slopes[column][i]
		}
	}
}

// whiten returns a gradient along the columns of the covariance's root. Its length is the standard error.
func (g *gradients) whiten(gradient []float64) []float64 {
	var white mat.VecDense
	white.MulVec(g.root.T(), mat.NewVecDense(len(gradient), gradient))
	return white.RawVector().Data
}

func (j *job) waldBounds(ctx context.Context, r *Result, pairs map[string][2]Column) error {
	g, err := j.gradients(ctx)
	if err != nil {
		return err
	}
	for c, column := range slices.DeleteFunc(slices.Clone(r.Columns), func(c Column) bool { return c.Quantity.OfData() }) {
		if !column.bounded() {
			continue
		}
		pair := column.bounds(Confidence)
		parallel.Ranges(j.Threads, len(r.Rows), forecast.BlockRows, func(_, from, to int) {
			gradient := make([]float64, len(j.values))
			for i := from; i < to; i++ {
				clear(gradient)
				g.add(gradient, 1, c, i)
				pair[0].Values[i], pair[1].Values[i] = wald(column.Values[i], floats.Norm(g.whiten(gradient), 2), j.Level, j.scale(&column, j.Trials(column.Outcome, i)))
			}
		})
		for side := range pair {
			for i, se := range column.Errors {
				pair[side].Errors = append(pair[side].Errors, se+differenceError*math.Abs(pair[side].Values[i]-column.Values[i]))
			}
		}
		pairs[column.Name] = pair
	}
	return nil
}

// differenceError is about the relative error of a derivative that is taken in float32.
const differenceError = 1e-3

// scale returns the range of a column's values, in a row with so many trials.
func (j *job) scale(c *Column, trials float64) family.Scale {
	switch o := &j.Graph.Outcomes[c.Outcome]; {
	case o.Link == "mean":
		return family.Scale{Low: math.Inf(-1), High: math.Inf(1)}
	case o.Levels != nil && c.Quantity == Mean:
		return family.Scale{Low: 1, High: float64(len(o.Levels))}
	case strings.HasPrefix(o.Link, "log("):
		return family.Scale{High: math.Inf(1)}
	}
	return family.Scale{High: trials}
}

// wald returns an interval that is symmetric on the free scale of a range.
func wald(estimate, se, level float64, s family.Scale) (low, high float64) {
	if !s.Holds(estimate) {
		return estimate, estimate
	}
	half := confidence.Z(level) * se / s.Slope(estimate)
	return s.Natural(s.Free(estimate) - half), s.Natural(s.Free(estimate) + half)
}
