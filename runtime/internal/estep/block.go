package estep

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// A chunk holds at most this many variables and links, so that its work stays in cache.
// A variable with more links is a chunk of its own.
const (
	chunkVariables = 128
	chunkLinks     = 256
)

// block is a run of one latent's variables that share no site.
type block struct {
	latent int
	bounds []int // of its chunks
	parts  []*part
	routes []route
	fresh  bool // whether the parts hold the current parameters
}

// route is a way in which a variable reaches a site.
type route struct {
	pattern *pattern
	mask    uint64 // the places through which it does
}

// part lists the links between a block's variables and one sheet's sites, by variable.
type part struct {
	sheet             *sheet
	starts            []int     // by chunk
	site, line, route []int32   // line counts from the chunk's first variable
	levels            [][]int32 // by latent, the level that each site reads; nil if none
	arms              []partArm
	curves            []kernel.Curve
}

// partArm is one argument of a part's sites.
type partArm struct {
	base  []float32
	slope []float32 // in the link's variable
	// By loading of the arm's outcome: its column, and that column where the link's variable is
	// the loading's own level, else 0. Nil stands for ones.
	columns, own [][]float32
}

func (f *Field) newBlocks(all []*links) {
	type job struct{ latent, from, to int }
	var jobs []job
	for _, l := range f.sequence() {
		for run := range len(all[l].colours) - 1 {
			jobs = append(jobs, job{l, all[l].colours[run], all[l].colours[run+1]})
		}
	}
	f.blocks = make([]*block, len(jobs))
	parallel.For(f.threads, len(jobs), func(_, i int) {
		f.blocks[i] = f.newBlock(jobs[i].latent, all[jobs[i].latent], jobs[i].from, jobs[i].to)
	})
}

func (f *Field) newBlock(l int, ls *links, from, to int) *block {
	la, b := &f.latents[l], &block{latent: l}
	counts := make([]int, len(f.sheets))
	for _, id := range la.ids[from:to] {
		for _, index := range ls.sheet[ls.starts[id]:ls.starts[id+1]] {
			counts[index]++
		}
	}
	parts := make([]*part, len(f.sheets))
	for index, n := range counts {
		if n > 0 {
			parts[index] = &part{sheet: f.sheets[index], site: make([]int32, 0, n), line: make([]int32, 0, n), route: make([]int32, 0, n)}
			b.parts = append(b.parts, parts[index])
		}
	}
	cut := func(level int) {
		b.bounds = append(b.bounds, la.from+level)
		for _, p := range b.parts {
			p.starts = append(p.starts, len(p.site))
		}
	}
	first, load := from, int32(0)
	cut(from)
	for level := from; level < to; level++ {
		id := la.ids[level]
		n := ls.starts[id+1] - ls.starts[id]
		if level > first && (level-first == chunkVariables || load+n > chunkLinks) {
			cut(level)
			first, load = level, 0
		}
		load += n
		for i := ls.starts[id]; i < ls.starts[id+1]; i++ {
			p, r := parts[ls.sheet[i]], route{la.group.patterns[la.group.pattern[id]], ls.mask[i]}
			at := slices.Index(b.routes, r)
			if at < 0 {
				at, b.routes = len(b.routes), append(b.routes, r)
			}
			p.site, p.line, p.route = append(p.site, ls.site[i]), append(p.line, int32(level-first)), append(p.route, int32(at))
		}
	}
	cut(to)
	for _, p := range b.parts {
		f.completePart(b, p)
	}
	return b
}

// completePart copies, in the part's order, what its sites read.
func (f *Field) completePart(b *block, p *part) {
	rows, place := pick(p.sheet.rows, p.site), f.latents[b.latent].place
	p.levels = make([][]int32, len(f.latents))
	for l := range f.latents {
		if f.reads(p.sheet, l) {
			p.levels[l] = make([]int32, len(rows))
			for i, row := range rows {
				p.levels[l][i] = f.latents[l].level[f.g.Latents[l].Level[row]]
			}
		}
	}
	foreign := func(r int32) bool { return b.routes[r].mask>>place&1 == 0 }
	for _, a := range p.sheet.arms {
		loadings := f.g.Outcomes[a.outcome].Loadings
		pa := partArm{slope: make([]float32, len(rows)), columns: make([][]float32, len(loadings)), own: make([][]float32, len(loadings))}
		for j, loading := range loadings {
			if loading.Column != graph.None {
				size := f.sizes[f.Layout.Loadings[a.outcome]+j] / f.units[a.outcome]
				pa.columns[j] = make([]float32, len(rows))
				for i, row := range rows {
					pa.columns[j][i] = float32(size * f.g.Columns[loading.Column].At(int(row)))
				}
			}
			if pa.own[j] = pa.columns[j]; loading.Latent == b.latent && slices.ContainsFunc(p.route, foreign) {
				pa.own[j] = make([]float32, len(rows))
				for i, r := range p.route {
					if !foreign(r) {
						pa.own[j][i] = weightAt(pa.columns[j], i)
					}
				}
			}
		}
		p.arms = append(p.arms, pa)
	}
}

func weightAt(weights []float32, i int) float32 {
	if weights == nil {
		return 1
	}
	return weights[i]
}

// gain is the change in an argument for a unit of a loading's coordinate, column and latent.
func (f *Field) gain(a *arm) float64 { return a.slope * f.units[a.outcome] }

// loading is the coordinate of an arm's j-th loading.
func (f *Field) loading(a *arm, j int) float64 { return f.theta[f.Layout.Loadings[a.outcome]+j] }

// reach is the entry of a pattern's factor, or of its derivative, by which a block's variable moves
// a latent along a route.
func (f *Field) reach(b *block, r route, t triangle, l int) float64 {
	from, to := &f.latents[b.latent], &f.latents[l]
	if from.group != to.group || r.mask>>to.place&1 == 0 {
		return 0
	}
	return r.pattern.entry(t, to.place, from.place)
}

// refresh brings a block's parts to the current parameters.
func (f *Field) refresh(b *block) {
	if b.fresh {
		return
	}
	b.fresh = true
	for _, p := range b.parts {
		s, n := p.sheet, len(p.site)
		inOrder := b.latent == f.collapsed
		if inOrder {
			p.curves = s.curves
		} else if s.form == curveForm && p.curves == nil {
			p.curves = make([]kernel.Curve, n)
		}
		for i := range s.arms {
			if inOrder {
				p.arms[i].base = s.arms[i].base
			} else if p.arms[i].base == nil {
				p.arms[i].base = make([]float32, n)
			}
		}
		parallel.Ranges(f.threads, n, rowChunk, func(_, from, to int) {
			for i := range s.arms {
				f.setSlopes(b, p, i, from, to)
				for link := from; link < to && !inOrder; link++ {
					p.arms[i].base[link] = s.arms[i].base[p.site[link]]
				}
			}
			for link := from; link < to && !inOrder && s.form == curveForm; link++ {
				p.curves[link] = s.curves[p.site[link]]
			}
		})
	}
}

func (f *Field) setSlopes(b *block, p *part, index, from, to int) {
	a, pa := &p.sheet.arms[index], &p.arms[index]
	slopes, byRoute := pa.slope[from:to], make([]float32, len(b.routes))
	clear(slopes)
	for j, loading := range f.g.Outcomes[a.outcome].Loadings {
		if f.latents[loading.Latent].group != f.latents[b.latent].group {
			continue
		}
		for i, r := range b.routes {
			byRoute[i] = float32(f.gain(a) * f.loading(a, j) * f.reach(b, r, r.pattern.factor, loading.Latent))
		}
		for i, r := range p.route[from:to] {
			slopes[i] += byRoute[r] * weightAt(pa.columns[j], from+i)
		}
	}
}
