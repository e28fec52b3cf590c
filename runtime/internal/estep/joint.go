// Package estep lays a factor graph's joint density out for the vector kernels, samples it and
// differentiates it.
//
// Its variables are whitened: each is standard normal a priori, and a latent's value at an ID is a
// combination of that ID's variables by the Cholesky factor of their correlations. Correlations
// thereby act as loadings do, and nothing degenerates as one approaches ±1.
//
// One latent may be collapsed: [Scorer.Score] integrates it out, level by level, by
// quadrature, given the others. It comes last in its group's order, so that no two of its variables meet in
// a factor.
package estep

import (
	"fmt"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/samplers"
)

// Lanes is the number of chains.
const Lanes = kernel.Lanes

// maxGroup is the most latents that one group may hold: a set of them is a bit mask.
const maxGroup = 64

// Joint is the joint density of a graph's data and latents, at a current parameter value.
type Joint struct {
	*Coordinates
	g         *graph.Graph
	threads   int
	collapsed int // a latent, or graph.None

	designs   []design // by outcome
	batches   []*batch
	groups    []*group
	latents   []latent
	blocks    []*block // the collapsed latent's is the last
	tour      []stop
	variables int

	theta   []float64
	ridges  []samplers.Ridge
	workers []*worker

	anchors  []anchor
	anchorOf []int32 // by sampled variable: 1 + its index in anchors, or 0
}

// New lays out g. Coordinates are centred on origin, a parameter vector on the users' scale;
// units gives the size of a typical change in each outcome's predictor.
func New(g *graph.Graph, origin, units []float64, collapsed, threads int) (*Joint, error) {
	for _, group := range g.Groups {
		if len(group.Latents) > maxGroup {
			return nil, fmt.Errorf("%d latents are correlated with %s; the limit is %d",
				len(group.Latents), g.Latents[group.Latents[0]].Name, maxGroup)
		}
	}
	jd := &Joint{g: g, threads: parallel.Threads(threads), collapsed: collapsed}
	jd.Coordinates = newCoordinates(g, origin, units, collapsed, jd.threads)
	order, ids := jd.arrange()
	jd.designs = jd.newDesigns(order)
	jd.batches = jd.newBatches(order)
	for _, b := range jd.batches {
		if len(b.predictors) > maxPredictors || len(b.shapes) > maxPredictors {
			return nil, fmt.Errorf("the likelihood of %s reads more than %d outcomes", g.Outcomes[b.factor.Outcome].Name, maxPredictors)
		}
	}
	jd.newBlocks(jd.numberVariables(ids))
	for range jd.threads {
		jd.workers = append(jd.workers, &worker{evaluator: jd.model.NewEvaluator()})
	}
	return jd, nil
}

// Set moves the joint density to the coordinates theta. States must be refreshed before they are used.
func (jd *Joint) Set(theta []float64) {
	jd.theta = append(jd.theta[:0], theta...)
	for _, gr := range jd.groups {
		gr.set(jd.angles(theta, gr.index))
	}
	jd.setDesigns()
	for _, s := range jd.batches {
		jd.setBatch(s)
	}
	for _, b := range jd.blocks {
		b.fresh = false
	}
	jd.ridges = nil
}

// MoveTo is Set, unless the joint density is there already.
func (jd *Joint) MoveTo(theta []float64) {
	if !slices.Equal(theta, jd.theta) {
		jd.Set(theta)
	}
}

// Collapsed returns the latent that Score integrates out, or graph.None. Its variables come last.
func (jd *Joint) Collapsed() int { return jd.collapsed }

// Sampled counts the variables that Score does not integrate out.
func (jd *Joint) Sampled() int {
	if jd.collapsed == graph.None {
		return jd.variables
	}
	return jd.latents[jd.collapsed].from
}

// Terms counts the likelihood's terms.
func (jd *Joint) Terms() int {
	n := 0
	for _, s := range jd.batches {
		n += len(s.rows)
	}
	return n
}

// Cost is the work of a pass at the current parameters, in vectorized terms.
func (jd *Joint) Cost() int {
	const generalCost = 10
	n := jd.Terms()
	for _, s := range jd.batches {
		if s.form == generalForm {
			n += generalCost * len(s.rows)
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
func pick[T int32 | float32 | float64, I int | int32](values []T, indexes []I) []T {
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
