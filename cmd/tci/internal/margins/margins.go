// Package margins gives adjusted predictions and average marginal effects, as Stata's margins does.
//
// A column is set to a value in every row, the model is evaluated anew on that table, and the
// predictions for the population are averaged over the fitted rows. So transformations and
// interactions follow the column. A slope is a central difference in each row.
package margins

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/predict"
)

// Question asks what a column of a table does to a model's predictions.
type Question struct {
	Model   *compiler.Model
	Fit     *runtime.Result
	Table   *table.Table
	Graph   *graph.Graph // the model bound to the table
	Options predict.Options

	Column string
	// Values are those to set. Without any, a number gets its slope, unless it has only two values,
	// and any other column is set to each of its own.
	Values []string
}

// Answer works the margins out. Differences are from the first value.
func (q Question) Answer(ctx context.Context) (*Result, error) {
	const most = 50
	column, err := q.Table.Column(q.Column)
	if err != nil {
		return nil, fmt.Errorf("--margins: %w", err)
	}
	kind := ""
	for name, own := range q.Fit.Model.Frozen.Types {
		if read, _ := q.Table.Column(name); read != nil && read.Name() == column.Name() {
			q.Column, kind = name, own
		}
	}
	if kind == "" || kind == "id" {
		return nil, fmt.Errorf("--margins: %s is not a covariate of %s", column.Name(), q.Graph.Source.Name)
	}
	r := &Result{Column: q.Column, Level: q.Options.Level, Rows: q.Graph.Fitted}
	if q.Values == nil {
		if q.Values = q.Fit.Model.Frozen.Levels[q.Column]; q.Values == nil {
			q.Values, _ = column.Levels()
		}
		if kind == "number" && len(q.Values) > 2 {
			return r, q.slope(ctx, r, column)
		}
	}
	if len(q.Values) > most {
		return nil, fmt.Errorf("--margins: %s has %d values; name at most %d, as in %[1]s=A,B", q.Column, len(q.Values), most)
	}
	all := make([][]predict.Margin, len(q.Values))
	for v, value := range q.Values {
		series := table.Strings(column.Name(), slices.Repeat([]string{strings.TrimSpace(value)}, q.Table.Rows()))
		if all[v], err = q.average(ctx, series, func(int32) float64 { return 1 }); err != nil {
			return nil, fmt.Errorf("--margins: where %s is %q: %w", q.Column, value, err)
		}
	}
	for m := range all[0] {
		for v, value := range q.Values {
			r.add(Average, value, all[v][m])
		}
		for v, value := range q.Values[1:] {
			r.add(Difference, value, all[v+1][m].Minus(all[0][m]))
		}
	}
	return r, nil
}

// slope steps by a hundredth of the column's standard deviation. In a column without negative
// values, whose logarithm may be taken, it steps by a hundredth of the value if that is less, and from 0 only upwards.
func (q Question) slope(ctx context.Context, r *Result, column *table.Column) error {
	const share = 0.01
	x, err := column.Numbers()
	if err != nil {
		return err
	}
	present := slices.DeleteFunc(slices.Clone(x), math.IsNaN)
	sd, signed := stat.StdDev(slices.Sorted(slices.Values(present)), nil), slices.Min(present) < 0
	ends := [2][]float64{slices.Clone(x), slices.Clone(x)}
	for row, value := range x {
		switch {
		case signed:
			ends[0][row], ends[1][row] = value-share*sd, value+share*sd
		case value == 0:
			ends[1][row] = share * share * sd
		default:
			ends[0][row], ends[1][row] = value-share*min(sd, value), value+share*min(sd, value)
		}
	}
	var sums [2][]predict.Margin
	for side := range sums {
		sums[side], err = q.average(ctx, table.Floats(column.Name(), ends[side]), func(row int32) float64 { return 1 / (ends[1][row] - ends[0][row]) })
		if err != nil {
			return fmt.Errorf("--margins: %s has no slope, so name its values, as in %[1]s=1,2: %w", q.Column, err)
		}
	}
	for m := range sums[0] {
		r.add(Slope, "", sums[1][m].Minus(sums[0][m]))
	}
	return nil
}

// average returns the means over the fitted rows, each scaled by a factor, with a series in place of the column.
func (q Question) average(ctx context.Context, series table.Series, factor func(tableRow int32) float64) ([]predict.Margin, error) {
	changed, err := q.Table.With(series)
	if err != nil {
		return nil, err
	}
	book, err := q.Model.Bind(changed, compiler.BindOptions{Purpose: compiler.ForPrediction, Threads: q.Options.Threads})
	if err != nil {
		return nil, err
	}
	places := slices.Repeat([]int32{graph.None}, changed.Rows())
	for row, input := range book.Graph.Input {
		places[input] = int32(row)
	}
	options, weights, sum := q.Options, []float64(nil), 0.0
	for row, input := range q.Graph.Input[:q.Graph.Fitted] {
		if places[input] == graph.None {
			skip := book.Skipped[slices.IndexFunc(book.Skipped, func(s compiler.Skip) bool { return s.Input == int(input) })]
			return nil, fmt.Errorf("row %d cannot be scored: %s", input+1, skip.Reason)
		}
		if weight := q.Graph.Outcomes[0].WeightAt(row); weight > 0 {
			options.Rows, weights, sum = append(options.Rows, places[input]), append(weights, weight*factor(input)), sum+weight
		}
	}
	floats.Scale(1/sum, weights)
	return predict.Average(ctx, book.Graph, q.Fit, weights, options)
}
