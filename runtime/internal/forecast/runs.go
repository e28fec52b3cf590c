package forecast

// The rule of the collapsed latent is made a chunk of levels at a time, and rows are integrated while
// the weights of their level are at hand.

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/estep"
)

// run is rows that one worker integrates.
type run struct {
	rows   []int32
	tables meanTables
}

func (in *integral) planRuns(rule *estep.Rule) {
	if rule != nil {
		in.runs = make([]run, len(rule.Bounds)-1)
	}
	var rest []int32
	for i, r := range in.rows {
		if r.id == graph.None {
			rest = append(rest, int32(i))
			continue
		}
		own := &in.runs[rule.Chunk(r.id)]
		own.rows = append(own.rows, int32(i))
	}
	for rows := range slices.Chunk(rest, BlockRows) {
		in.runs = append(in.runs, run{rows: rows})
	}
	slot := int32(0)
	for _, r := range in.runs {
		for _, i := range r.rows {
			in.rows[i].slot, slot = slot, slot+1
		}
	}
}

// task is an integral to take at one batch.
type task struct {
	*integral
	f   Integrand
	all bool // whether rows that are the same at every batch are wanted
	// take is given the means of some rows, by function and then by place among them. Calls may overlap in time.
	take func(rows []int32, means [][]kernel.Vec)
}

// alone is the rule of a row that has no level.
var alone = estep.Nodes{Weights: []kernel.Vec{kernel.One}}

// integrateAll does some tasks in one pass of the rule, which may be nil. It returns the number of levels that the rule could not hold.
func integrateAll(tasks []task, batch Batch, rule *estep.Rule) (unresolved int) {
	chunks := 0
	if rule != nil {
		chunks = len(rule.Bounds) - 1
		unresolved = rule.Each(nil, func(worker, chunk int, levels []estep.Nodes) {
			for _, t := range tasks {
				t.do(worker, &t.runs[chunk], batch, rule, func(id int32) *estep.Nodes { return &levels[int(rule.Level[id])-rule.Bounds[chunk]] })
			}
		})
	}
	for _, t := range tasks {
		parallel.For(t.threads, len(t.runs)-chunks, func(worker, number int) {
			t.do(worker, &t.runs[chunks+number], batch, nil, func(int32) *estep.Nodes { return &alone })
		})
		t.phase += golden
	}
	return unresolved
}

func (t *task) do(worker int, r *run, batch Batch, rule *estep.Rule, nodesOf func(id int32) *estep.Nodes) {
	p := &t.points[worker]
	if p.run == nil {
		p.run, p.block, p.coordinates = t.newBlock(worker), t.newBlock(worker), make([][BlockRows]kernel.Vec, len(t.outcomes))
	}
	for rows := range slices.Chunk(r.rows, BlockRows) {
		p.run.reset(t.Predictors, batch, &r.tables, nil)
		for _, i := range rows {
			if own := &t.rows[i]; own.drawn || t.all {
				p.levels[len(p.run.places)], p.run.places = nodesOf(own.id), append(p.run.places, i)
			}
		}
		if len(p.run.places) > 0 {
			t.take(p.run.places, t.integrate(p, rule, t.f))
		}
	}
}
