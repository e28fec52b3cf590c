// Package estep lays a factor graph out for the vector kernels and evaluates it.
//
// Its variables are whitened: each is standard normal a priori, and a latent's value at an ID is a
// combination of that ID's variables by the Cholesky factor of their correlations. Correlations
// thereby act as loadings do, and nothing degenerates as one approaches ±1.
//
// One latent may be collapsed: [Field.Score] integrates it out, level by level, on a lattice,
// given the others. It comes last in its group's order, so that no two of its variables meet in
// a factor.
package estep

import (
	"fmt"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/samplers"
)

// Lanes is the number of chains.
const Lanes = kernel.Lanes

// maxGroup is the most latents that one group may hold: a set of them is a bit mask.
const maxGroup = 64

// Field is a graph at a current parameter value.
type Field struct {
	*Coordinates
	g         *graph.Graph
	threads   int
	collapsed int // a latent, or graph.None

	predictors []predictor // by outcome
	sheets     []*sheet
	groups     []*group
	latents    []latent
	blocks     []*block // the collapsed latent's is the last
	variables  int

	theta   []float64
	ridges  []samplers.Ridge
	workers []*worker

	anchors  []anchor
	anchorOf []int32 // by sampled variable: 1 + its index in anchors, or 0
}

// New lays out g. Coordinates are centred on origin, a parameter vector on the users' scale;
// units gives the size of a typical change in each outcome's predictor.
func New(g *graph.Graph, origin, units []float64, collapsed, threads int) (*Field, error) {
	for _, group := range g.Groups {
		if len(group.Latents) > maxGroup {
			return nil, fmt.Errorf("%d latents are correlated with %s; the limit is %d",
				len(group.Latents), g.Latents[group.Latents[0]].Name, maxGroup)
		}
	}
	f := &Field{g: g, threads: parallel.Threads(threads), collapsed: collapsed}
	order := f.rowOrder()
	f.Coordinates = newCoordinates(g, origin, units, collapsed)
	f.predictors = f.newPredictors(order)
	f.sheets = f.newSheets(order)
	f.newBlocks(f.numberVariables())
	for range f.threads {
		f.workers = append(f.workers, &worker{})
	}
	return f, nil
}

// rowOrder lists the fitted rows by level of the collapsed latent, the order of every pass.
func (f *Field) rowOrder() []int32 {
	if f.collapsed == graph.None {
		return identity(f.g.Fitted)
	}
	l := &f.g.Latents[f.collapsed]
	order, _ := sortByKey(l.Level[:f.g.Fitted], len(f.g.Groups[l.Group].IDs))
	return order
}

// Set moves the field to the coordinates theta. States must be refreshed before they are used.
func (f *Field) Set(theta []float64) {
	f.theta = append(f.theta[:0], theta...)
	for _, gr := range f.groups {
		gr.set(f.angles(theta, gr.index))
	}
	for k := range f.predictors {
		f.setPredictor(k)
	}
	for _, s := range f.sheets {
		f.setSheet(s)
	}
	for _, b := range f.blocks {
		b.fresh = false
	}
	f.ridges = nil
}

// Variables counts the variables. Those of the collapsed latent come last.
func (f *Field) Variables() int { return f.variables }

// Sampled counts the variables that Score does not integrate out.
func (f *Field) Sampled() int {
	if f.collapsed == graph.None {
		return f.variables
	}
	return f.latents[f.collapsed].from
}

// Sites counts the likelihood factors.
func (f *Field) Sites() int {
	n := 0
	for _, s := range f.sheets {
		n += len(s.rows)
	}
	return n
}

// Cost is the work of a pass at the current parameters, in vectorized sites.
func (f *Field) Cost() int {
	const exactCost = 10
	n := f.Sites()
	for _, s := range f.sheets {
		if s.form == exactForm {
			n += exactCost * len(s.rows)
		}
	}
	return n
}

// identity returns 0, 1, ..., n-1.
func identity(n int) []int32 {
	numbers := make([]int32, n)
	for i := range numbers {
		numbers[i] = int32(i)
	}
	return numbers
}

// sortByKey returns the indexes of keys in stable order, and where each key's run starts in it.
func sortByKey(keys []int32, limit int) (order, starts []int32) {
	starts = make([]int32, limit+2)
	for _, key := range keys {
		starts[key+2]++
	}
	for key := range limit {
		starts[key+2] += starts[key+1]
	}
	order = make([]int32, len(keys))
	for i, key := range keys {
		order[starts[key+1]] = int32(i)
		starts[key+1]++
	}
	return order, starts[:limit+1]
}

// pick returns the values at the given indexes, or nil for nil.
func pick[T int32 | float32 | float64](values []T, indexes []int32) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(indexes))
	for i, at := range indexes {
		picked[i] = values[at]
	}
	return picked
}

// span is values[from:to], or nil for nil.
func span[T int32 | float32](values []T, from, to int) []T {
	if values == nil {
		return nil
	}
	return values[from:to]
}
