package frame

import (
	"fmt"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/compiler/internal/portable"
	"github.com/tci/tci/internal/network"
)

// The expressions here look across rows. A row that is not Later sees only such rows, so neither
// the future nor a quote can change what is fitted. A Later row sees every row.

func (f *Frame) scale(e *model.Expr) (Value, error) {
	s, err := f.scaleOf(e)
	if err != nil {
		return Value{}, err
	}
	f.scales[e.ID] = s
	return f.applyUnary(e, func(x float64) float64 { return (x - s.Mean) / s.SD }), nil
}

func (f *Frame) scaleOf(e *model.Expr) (graph.Scale, error) {
	if f.config.Frozen != nil {
		s := f.config.Frozen.Scales[e.Name]
		if s.SD <= 0 {
			return s, fmt.Errorf("the fit holds no constants for %s", e)
		}
		return s, nil
	}
	sample := f.sample(e.Args[0])
	if len(sample) == 0 { // no row can be fitted, and the caller will say why
		return graph.Scale{SD: 1}, nil
	}
	mean, sd := portable.MeanSD(sample)
	switch {
	case sample[0] == sample[len(sample)-1]:
		return graph.Scale{}, f.model.File.Errorf(e.Syntax, "cannot scale %s: it is %s in every row", e.Args[0], model.FormatNumber(sample[0]))
	case !finite(sd) || sd == 0:
		return graph.Scale{}, f.model.File.Errorf(e.Syntax, "cannot scale %s: the squares of its values are out of range", e.Args[0])
	}
	return graph.Scale{Mean: mean, SD: sd}, nil
}

// sample returns the values that constants are learned from. They are sorted, so that rounding does
// not depend on the order of the rows.
func (f *Frame) sample(e *model.Expr) (sample []float64) {
	for row, x := range f.Value(e).Numbers {
		if !math.IsNaN(x) && !f.Later[row] && (row >= len(f.HeldOut) || !f.HeldOut[row]) {
			sample = append(sample, x)
		}
	}
	slices.Sort(sample)
	return sample
}

func (f *Frame) count(e *model.Expr) Value {
	v := f.Value(e.Args[0])
	book, all := make([]int32, len(v.Levels)), make([]int32, len(v.Levels))
	for row, code := range v.Codes {
		if code >= 0 {
			if all[code]++; !f.Later[row] {
				book[code]++
			}
		}
	}
	out := make([]float64, f.Rows)
	for row, code := range v.Codes {
		switch {
		case code < 0:
			out[row] = Gap(^code).number()
		case f.Later[row]:
			out[row] = float64(all[code])
		default:
			out[row] = float64(book[code])
		}
	}
	return Value{Numbers: out}
}

// measure computes measures of one network, together.
func (f *Frame) measure(n *model.Network, wanted []*model.Expr) {
	if len(wanted) == 0 {
		return
	}
	requests := make([]network.Request, len(wanted))
	for i, e := range wanted {
		requests[i] = e.Request
	}
	edges, gaps := f.edges(n, wanted[0])
	every, book := make([]int32, 0, f.Rows), make([]int32, 0, f.Rows)
	lastOfBook, firstLater := math.Inf(-1), math.Inf(1)
	for row, from := range edges.From {
		if _, ok := gaps[row]; ok {
			continue
		}
		if every = append(every, int32(row)); f.Later[row] {
			firstLater = min(firstLater, from)
		} else {
			book, lastOfBook = append(book, int32(row)), max(lastOfBook, from)
		}
	}
	columns := make([][]float64, len(wanted))
	f.measureAmong(every, edges, requests, columns)
	if firstLater <= lastOfBook {
		f.measureAmong(book, edges, requests, columns)
	}
	for i, e := range wanted {
		for row, x := range columns[i] {
			if !finite(x) {
				columns[i][row] = gapOf(e, notFinite).number()
			}
		}
		for row, gap := range gaps {
			columns[i][row] = gap.number()
		}
		f.values[e.ID] = Value{Numbers: columns[i]}
	}
}

// edges returns an edge for every row, and the rows that are not edges after all.
func (f *Frame) edges(n *model.Network, e *model.Expr) (network.Edges, map[int]Gap) {
	_, ends := Union(f.Value(n.Ends[0].Expr), f.Value(n.Ends[1].Expr))
	until := f.Value(n.Until)
	edges := network.Edges{Source: ends[0], Target: ends[1], From: f.Value(n.From).Numbers, Until: slices.Clone(until.Numbers)}
	required := []Value{{Codes: ends[0]}, {Codes: ends[1]}, {Numbers: edges.From}}
	if n.Weight != nil {
		edges.Weight = f.Value(n.Weight).Numbers
		required = append(required, Value{Numbers: edges.Weight})
	}
	gaps := map[int]Gap{}
	for row := range f.Rows {
		switch gap, ok := until.Gap(row); {
		case ok && gap.IsFault():
			gaps[row] = gap
		case ok:
			edges.Until[row] = math.Inf(1)
		case edges.Until[row] < edges.From[row]:
			gaps[row] = gapOf(e, endsEarly)
		}
		if edges.Weight != nil && edges.Weight[row] < 0 {
			gaps[row] = gapOf(e, negativeWeight)
		}
		for _, v := range required {
			if gap, ok := v.Gap(row); ok {
				gaps[row] = gap
				break
			}
		}
	}
	return edges, gaps
}

// measureAmong fills in the columns at some rows, from the edges of those rows alone.
func (f *Frame) measureAmong(rows []int32, all network.Edges, requests []network.Request, columns [][]float64) {
	if len(rows) == f.Rows {
		copy(columns, network.Compute(all, requests, f.config.Threads))
		return
	}
	edges := network.Edges{
		Source: Gather(all.Source, rows), Target: Gather(all.Target, rows),
		From: Gather(all.From, rows), Until: Gather(all.Until, rows), Weight: Gather(all.Weight, rows),
	}
	for i, column := range network.Compute(edges, requests, f.config.Threads) {
		if columns[i] == nil {
			columns[i] = make([]float64, f.Rows)
		}
		for at, row := range rows {
			columns[i][row] = column[at]
		}
	}
}

// Gather returns the values at some rows, or nil if there are no values.
func Gather[T any](values []T, rows []int32) []T {
	if values == nil {
		return nil
	}
	out := make([]T, len(rows))
	for i, row := range rows {
		out[i] = values[row]
	}
	return out
}
