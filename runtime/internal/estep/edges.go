package estep

// E, the matrix of each term's root times its slope in each variable, is the quadratic model behind all control
// variates. This file multiplies by it. Products by term stand in the terms' gradients, which are idle at either
// end of a pass. P is the share of a change in the terms that the collapsed variables absorb.

import (
	"iter"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// run is edges [from, to) of a part, which belong to variables [first, end).
type run struct {
	block, part          int
	terms                []kernel.Vec
	term, owner          []int32
	entries              []float32
	from, to, first, end int
}

// runs yields those of a chunk.
func (sc *Scorer) runs(at stop) iter.Seq[run] {
	return func(yield func(run) bool) {
		b := sc.jd.blocks[at.block]
		for i, p := range b.parts {
			from, to := p.starts[at.chunk], p.starts[at.chunk+1]
			if from < to && !yield(run{
				at.block, i, sc.terms[p.batch.index][0].gradient, p.term[from:to], p.owner[from:to],
				sc.entries[at.block][i][from:to], from, to, b.bounds[at.chunk], b.bounds[at.chunk+1],
			}) {
				return
			}
		}
	}
}

// scatter visits the runs of so many blocks, one block at a time, so that visit may write to their terms.
func (sc *Scorer) scatter(blocks int, visit func(w *worker, r run)) {
	for index, b := range sc.jd.blocks[:blocks] {
		sc.each(len(b.bounds)-1, func(w *worker, _ *partial, chunk int) {
			for r := range sc.runs(stop{index, chunk}) {
				visit(w, r)
			}
		})
	}
}

// gather visits the runs of the sampled variables. It must only read their terms.
func (sc *Scorer) gather(visit func(w *worker, out *partial, r run)) {
	sc.each(len(sc.jd.tour), func(w *worker, out *partial, i int) {
		for r := range sc.runs(sc.jd.tour[i]) {
			visit(w, out, r)
		}
	})
}

func (sc *Scorer) clearTerms() {
	for _, predictors := range sc.terms {
		parallel.Ranges(sc.jd.threads, len(predictors[0].gradient), vecChunk, func(_, from, to int) { clear(predictors[0].gradient[from:to]) })
	}
}

// spread adds E x to the terms, for the sampled variables.
func (sc *Scorer) spread(x []kernel.Vec) {
	sc.scatter(len(sc.jd.blocks)-1, func(_ *worker, r run) { kernel.Accumulate(r.terms, r.term, x[r.first:], r.owner, r.entries, 1) })
}

// pull adds scale times E' times the terms to out, for the sampled variables.
func (sc *Scorer) pull(out []kernel.Vec, scale float32) {
	sc.gather(func(_ *worker, _ *partial, r run) {
		kernel.Accumulate(out[r.first:], r.owner, r.terms, r.term, r.entries, scale)
	})
}

// absorb moves the collapsed variables to where the terms hold them, and the terms with them: it multiplies those
// by I - P. Unless moves is nil, it holds a further pull on each collapsed variable, and receives its move.
func (sc *Scorer) absorb(moves []kernel.Vec) {
	last := len(sc.jd.blocks) - 1
	b := sc.jd.blocks[last]
	sc.each(len(b.bounds)-1, func(w *worker, _ *partial, chunk int) {
		first, end := b.bounds[chunk], b.bounds[chunk+1]
		own := w.vecs.zeros(end - first)
		if moves != nil {
			own = moves[first:end]
		}
		for r := range sc.runs(stop{last, chunk}) {
			kernel.Accumulate(own, r.owner, r.terms, r.term, r.entries, -1)
		}
		kernel.Scale(own, sc.scaling[first:end], own)
		for r := range sc.runs(stop{last, chunk}) {
			kernel.Accumulate(r.terms, r.term, own, r.owner, r.entries, 1)
		}
	})
}

// setEntries computes E, and the inverse of the diagonal of I + E'E.
func (sc *Scorer) setEntries() {
	jd := sc.jd
	if sc.entries == nil {
		sc.scaling = make([]float32, jd.variables)
		for _, b := range jd.blocks {
			var entries [][]float32
			for _, p := range b.parts {
				entries = append(entries, make([]float32, len(p.term)))
			}
			sc.entries = append(sc.entries, entries)
		}
	}
	for _, b := range jd.blocks {
		jd.refresh(b)
	}
	clear(sc.scaling)
	sc.scatter(len(jd.blocks), func(_ *worker, r run) {
		p := jd.blocks[r.block].parts[r.part]
		clear(r.entries)
		for i, results := range sc.terms[p.batch.index] {
			for edge, slope := range p.predictors[i].slope[r.from:r.to] {
				r.entries[edge] += results.root[r.term[edge]] * slope
			}
		}
		for edge, entry := range r.entries {
			sc.scaling[r.first+int(r.owner[edge])] += entry * entry
		}
	})
	for j, square := range sc.scaling {
		sc.scaling[j] = 1 / (1 + square)
	}
}
