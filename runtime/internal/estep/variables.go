package estep

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/parallel"
)

// latent is the run of variables that belongs to one latent of the graph.
type latent struct {
	group    *group
	place    int
	from, to int
	ids      []int32 // by level: a variable's index less from
	level    []int32 // by ID, or graph.None where there is no variable
	cells    []cell  // empty if the latent's values are its variables
}

// cell lists the levels of a latent, all of one pattern, whose values depend on the variables at
// one place. Where a latent is first in its pattern, it has no cell.
type cell struct {
	pattern           *pattern
	place             int
	levels, variables []int32
}

// edges lists, by ID, the terms that one latent's variables touch.
type edges struct {
	starts      []int32
	batch, term []int32
	mask        []uint64 // the places through which the variable reaches the term
	colours     []int    // boundaries, in levels, of runs of variables that share no term
}

// bears says whether a batch's terms count for a latent. Every term belongs to a level of the
// collapsed latent, if only with slope 0.
func (jd *Joint) bears(s *batch, l int) bool { return l == jd.collapsed || jd.reads(s, l) }

// numberVariables makes the groups and latents, and returns each latent's edges. Variables follow the
// given order of each latent's IDs, as far as their colours allow.
func (jd *Joint) numberVariables(orders [][]int32) []*edges {
	jd.latents = make([]latent, len(jd.g.Latents))
	for index, order := range jd.orders {
		masks := make([]uint64, len(jd.g.Groups[index].IDs))
		for place, l := range order {
			for _, s := range jd.batches {
				if jd.bears(s, l) {
					for _, row := range s.rows {
						masks[jd.g.Latents[l].Level[row]] |= 1 << place
					}
				}
			}
		}
		jd.groups = append(jd.groups, newGroup(index, order, masks))
		for place, l := range order {
			jd.latents[l].group, jd.latents[l].place = jd.groups[index], place
		}
	}
	all := make([]*edges, len(jd.latents))
	parallel.For(jd.threads, len(all), func(_, l int) {
		all[l] = jd.newEdges(&jd.latents[l])
		jd.colour(&jd.latents[l], all[l], orders[l])
	})
	for _, l := range jd.sequence() {
		la := &jd.latents[l]
		la.from, la.to = jd.variables, jd.variables+len(la.ids)
		jd.variables = la.to
	}
	for l := range jd.latents {
		jd.newCells(&jd.latents[l])
	}
	return all
}

// sequence lists the latents with the collapsed one last.
func (jd *Joint) sequence() []int {
	var sequence []int
	for l := range jd.g.Latents {
		if l != jd.collapsed {
			sequence = append(sequence, l)
		}
	}
	if jd.collapsed != graph.None {
		sequence = append(sequence, jd.collapsed)
	}
	return sequence
}

func (jd *Joint) newEdges(la *latent) *edges {
	gr := la.group
	ids, batches, terms := make([]int32, 0, jd.Terms()), make([]int32, 0, jd.Terms()), make([]int32, 0, jd.Terms())
	masks := make([]uint64, 0, jd.Terms())
	for index, s := range jd.batches {
		var places []int
		for place := la.place; place < len(gr.order); place++ {
			if jd.bears(s, gr.order[place]) {
				places = append(places, place)
			}
		}
		for term, row := range s.rows {
			first := len(ids)
			for _, place := range places {
				id := jd.g.Latents[gr.order[place]].Level[row]
				if at := slices.Index(ids[first:], id); at >= 0 {
					masks[first+at] |= 1 << place
				} else if gr.patterns[gr.pattern[id]].has(la.place) {
					ids, batches, terms = append(ids, id), append(batches, int32(index)), append(terms, int32(term))
					masks = append(masks, 1<<place)
				}
			}
		}
	}
	order, starts := sortByKey(ids, len(gr.pattern))
	es := &edges{starts: starts, batch: pick(batches, order), term: pick(terms, order), mask: make([]uint64, len(order))}
	for i, at := range order {
		es.mask[i] = masks[at]
	}
	return es
}

// colour orders a latent's variables greedily into runs that share no term. There is one run
// unless correlated latents over different columns bring two IDs into one term.
func (jd *Joint) colour(la *latent, es *edges, order []int32) {
	taken := make([][]int32, len(jd.batches)) // by term, the last run that holds it
	for index, s := range jd.batches {
		taken[index] = make([]int32, len(s.rows))
	}
	var waiting []int32
	la.level = make([]int32, len(la.group.pattern))
	for _, id := range order {
		if la.level[id] = graph.None; es.starts[id+1] > es.starts[id] {
			waiting = append(waiting, id)
		}
	}
	es.colours = []int{0}
	for run := int32(1); len(waiting) > 0; run++ {
		later := waiting[:0]
		for _, id := range waiting {
			free := true
			for i := es.starts[id]; free && i < es.starts[id+1]; i++ {
				free = taken[es.batch[i]][es.term[i]] != run
			}
			if !free {
				later = append(later, id)
				continue
			}
			for i := es.starts[id]; i < es.starts[id+1]; i++ {
				taken[es.batch[i]][es.term[i]] = run
			}
			la.level[id], la.ids = int32(len(la.ids)), append(la.ids, id)
		}
		waiting, es.colours = later, append(es.colours, len(la.ids))
	}
}

func (jd *Joint) newCells(la *latent) {
	gr := la.group
	order, starts := sortByKey(pick(gr.pattern, la.ids), len(gr.patterns))
	for index, p := range gr.patterns {
		if !p.has(la.place) || p.rank(la.place) == 0 {
			continue
		}
		levels := order[starts[index]:starts[index+1]]
		for _, place := range p.places[:p.rank(la.place)+1] {
			source := &jd.latents[gr.order[place]]
			variables := pick(source.level, pick(la.ids, levels))
			for i := range variables {
				variables[i] += int32(source.from)
			}
			la.cells = append(la.cells, cell{p, place, levels, variables})
		}
	}
}
