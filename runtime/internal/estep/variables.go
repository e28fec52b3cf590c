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

// links lists, by ID, the sites that one latent's variables touch.
type links struct {
	starts      []int32
	sheet, site []int32
	mask        []uint64 // the places through which the variable reaches the site
	colours     []int    // boundaries, in levels, of runs of variables that share no site
}

// bears says whether a sheet's sites count for a latent. Every site lies on a line of the
// collapsed latent, if only with slope 0.
func (f *Field) bears(s *sheet, l int) bool { return l == f.collapsed || f.reads(s, l) }

// numberVariables makes the groups and latents, and returns each latent's links.
func (f *Field) numberVariables() []*links {
	f.latents = make([]latent, len(f.g.Latents))
	for index, order := range f.orders {
		masks := make([]uint64, len(f.g.Groups[index].IDs))
		for place, l := range order {
			for _, s := range f.sheets {
				if f.bears(s, l) {
					for _, row := range s.rows {
						masks[f.g.Latents[l].Level[row]] |= 1 << place
					}
				}
			}
		}
		f.groups = append(f.groups, newGroup(index, order, masks))
		for place, l := range order {
			f.latents[l].group, f.latents[l].place = f.groups[index], place
		}
	}
	all := make([]*links, len(f.latents))
	parallel.For(f.threads, len(all), func(_, l int) {
		all[l] = f.newLinks(&f.latents[l])
		f.colour(&f.latents[l], all[l])
	})
	for _, l := range f.sequence() {
		la := &f.latents[l]
		la.from, la.to = f.variables, f.variables+len(la.ids)
		f.variables = la.to
	}
	for l := range f.latents {
		f.newCells(&f.latents[l])
	}
	return all
}

// sequence lists the latents with the collapsed one last.
func (f *Field) sequence() []int {
	var sequence []int
	for l := range f.latents {
		if l != f.collapsed {
			sequence = append(sequence, l)
		}
	}
	if f.collapsed != graph.None {
		sequence = append(sequence, f.collapsed)
	}
	return sequence
}

func (f *Field) newLinks(la *latent) *links {
	gr := la.group
	ids, sheets, sites := make([]int32, 0, f.Sites()), make([]int32, 0, f.Sites()), make([]int32, 0, f.Sites())
	masks := make([]uint64, 0, f.Sites())
	for index, s := range f.sheets {
		var places []int
		for place := la.place; place < len(gr.order); place++ {
			if f.bears(s, gr.order[place]) {
				places = append(places, place)
			}
		}
		for site, row := range s.rows {
			first := len(ids)
			for _, place := range places {
				id := f.g.Latents[gr.order[place]].Level[row]
				if at := slices.Index(ids[first:], id); at >= 0 {
					masks[first+at] |= 1 << place
				} else if gr.patterns[gr.pattern[id]].has(la.place) {
					ids, sheets, sites = append(ids, id), append(sheets, int32(index)), append(sites, int32(site))
					masks = append(masks, 1<<place)
				}
			}
		}
	}
	order, starts := sortByKey(ids, len(gr.pattern))
	ls := &links{starts: starts, sheet: pick(sheets, order), site: pick(sites, order), mask: make([]uint64, len(order))}
	for i, at := range order {
		ls.mask[i] = masks[at]
	}
	return ls
}

// colour orders a latent's variables greedily into runs that share no site. There is one run
// unless correlated latents over different columns bring two IDs into one site.
func (f *Field) colour(la *latent, ls *links) {
	taken := make([][]int32, len(f.sheets)) // by site, the last run that holds it
	for index, s := range f.sheets {
		taken[index] = make([]int32, len(s.rows))
	}
	var waiting []int32
	la.level = make([]int32, len(la.group.pattern))
	for id := range la.level {
		if la.level[id] = graph.None; ls.starts[id+1] > ls.starts[id] {
			waiting = append(waiting, int32(id))
		}
	}
	ls.colours = []int{0}
	for run := int32(1); len(waiting) > 0; run++ {
		later := waiting[:0]
		for _, id := range waiting {
			free := true
			for i := ls.starts[id]; free && i < ls.starts[id+1]; i++ {
				free = taken[ls.sheet[i]][ls.site[i]] != run
			}
			if !free {
				later = append(later, id)
				continue
			}
			for i := ls.starts[id]; i < ls.starts[id+1]; i++ {
				taken[ls.sheet[i]][ls.site[i]] = run
			}
			la.level[id], la.ids = int32(len(la.ids)), append(la.ids, id)
		}
		waiting, ls.colours = later, append(ls.colours, len(la.ids))
	}
}

func (f *Field) newCells(la *latent) {
	gr := la.group
	order, starts := sortByKey(pick(gr.pattern, la.ids), len(gr.patterns))
	for index, p := range gr.patterns {
		if !p.has(la.place) || p.rank(la.place) == 0 {
			continue
		}
		levels := order[starts[index]:starts[index+1]]
		for _, place := range p.places[:p.rank(la.place)+1] {
			source := &f.latents[gr.order[place]]
			variables := pick(source.level, pick(la.ids, levels))
			for i := range variables {
				variables[i] += int32(source.from)
			}
			la.cells = append(la.cells, cell{p, place, levels, variables})
		}
	}
}
