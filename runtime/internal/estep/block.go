package estep

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/triangle"
)

// A chunk holds at most this many variables and edges, so that its work stays in cache.
// A variable with more edges is a chunk of its own.
const (
	chunkVariables = 128
	chunkEdges     = 256
)

// block is a run of one latent's variables that share no term.
type block struct {
	latent int
	bounds []int // of its chunks
	parts  []*part
	routes []route
	fresh  bool // whether the parts hold the current parameters
}

// route is a way in which a variable reaches a term.
type route struct {
	pattern *pattern
	mask    uint64 // the places through which it does
}

// part lists the edges between a block's variables and one batch's terms, by variable.
type part struct {
	batch              *batch
	starts             []int     // by chunk
	term, owner, route []int32   // owner counts from the chunk's first variable
	levels             [][]int32 // by latent, the level that each term reads; nil if none
	predictors         []partPredictor
	curves             []kernel.Curve
}

// partPredictor is one argument of a part's terms.
type partPredictor struct {
	base  []float32
	slope []float32 // in the edge's variable
	// By loading of the predictor's outcome: its column, and that column where the edge's variable is
	// the loading's own level, else 0. Nil stands for ones.
	columns, own [][]float32
}

func (jd *Joint) newBlocks(all []*edges) {
	type job struct{ latent, from, to int }
	var jobs []job
	for _, l := range jd.sequence() {
		for run := range len(all[l].colours) - 1 {
			jobs = append(jobs, job{l, all[l].colours[run], all[l].colours[run+1]})
		}
	}
	jd.blocks = make([]*block, len(jobs))
	parallel.For(jd.threads, len(jobs), func(_, i int) {
		jd.blocks[i] = jd.newBlock(jobs[i].latent, all[jobs[i].latent], jobs[i].from, jobs[i].to)
	})
}

func (jd *Joint) newBlock(l int, es *edges, from, to int) *block {
	la, b := &jd.latents[l], &block{latent: l}
	counts := make([]int, len(jd.batches))
	for _, id := range la.ids[from:to] {
		for _, index := range es.batch[es.starts[id]:es.starts[id+1]] {
			counts[index]++
		}
	}
	parts := make([]*part, len(jd.batches))
	for index, n := range counts {
		if n > 0 {
			parts[index] = &part{batch: jd.batches[index], term: make([]int32, 0, n), owner: make([]int32, 0, n), route: make([]int32, 0, n)}
			b.parts = append(b.parts, parts[index])
		}
	}
	cut := func(level int) {
		b.bounds = append(b.bounds, la.from+level)
		for _, p := range b.parts {
			p.starts = append(p.starts, len(p.term))
		}
	}
	first, load := from, int32(0)
	cut(from)
	for level := from; level < to; level++ {
		id := la.ids[level]
		n := es.starts[id+1] - es.starts[id]
		if level > first && (level-first == chunkVariables || load+n > chunkEdges) {
			cut(level)
			first, load = level, 0
		}
		load += n
		for i := es.starts[id]; i < es.starts[id+1]; i++ {
			p, r := parts[es.batch[i]], route{la.group.patterns[la.group.pattern[id]], es.mask[i]}
			at := slices.Index(b.routes, r)
			if at < 0 {
				at, b.routes = len(b.routes), append(b.routes, r)
			}
			p.term, p.owner, p.route = append(p.term, es.term[i]), append(p.owner, int32(level-first)), append(p.route, int32(at))
		}
	}
	cut(to)
	for _, p := range b.parts {
		jd.completePart(b, p)
	}
	return b
}

// completePart copies, in the part's order, what its terms read.
func (jd *Joint) completePart(b *block, p *part) {
	rows, place := pick(p.batch.rows, p.term), jd.latents[b.latent].place
	p.levels = make([][]int32, len(jd.latents))
	for l := range jd.latents {
		if jd.reads(p.batch, l) {
			p.levels[l] = make([]int32, len(rows))
			for i, row := range rows {
				p.levels[l][i] = jd.latents[l].level[jd.g.Latents[l].Level[row]]
			}
		}
	}
	foreign := func(r int32) bool { return b.routes[r].mask>>place&1 == 0 }
	for _, a := range p.batch.predictors {
		loadings := jd.g.Outcomes[a.outcome].Loadings
		pa := partPredictor{slope: make([]float32, len(rows)), columns: make([][]float32, len(loadings)), own: make([][]float32, len(loadings))}
		for j, loading := range loadings {
			if loading.Column != graph.None {
				size := jd.sizes[jd.Layout.Loadings[a.outcome]+j] / jd.units[a.outcome]
				pa.columns[j] = make([]float32, len(rows))
				for i, row := range rows {
					pa.columns[j][i] = float32(size * jd.g.Columns[loading.Column].At(int(row)))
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
		p.predictors = append(p.predictors, pa)
	}
}

func weightAt(weights []float32, i int) float32 {
	if weights == nil {
		return 1
	}
	return weights[i]
}

// gain is the change in an argument for a unit of a loading's coordinate, column and latent.
func (jd *Joint) gain(a *predictor) float64 { return a.slope * jd.units[a.outcome] }

// loading is the coordinate of a predictor's j-th loading.
func (jd *Joint) loading(a *predictor, j int) float64 {
	return jd.theta[jd.Layout.Loadings[a.outcome]+j]
}

// reach is the entry of a pattern's factor, or of its derivative, by which a block's variable moves
// a latent along a route.
func (jd *Joint) reach(b *block, r route, t triangle.Lower, l int) float64 {
	from, to := &jd.latents[b.latent], &jd.latents[l]
	if from.group != to.group || r.mask>>to.place&1 == 0 {
		return 0
	}
	return r.pattern.entry(t, to.place, from.place)
}

// refresh brings a block's parts to the current parameters.
func (jd *Joint) refresh(b *block) {
	if b.fresh {
		return
	}
	b.fresh = true
	for _, p := range b.parts {
		s, n := p.batch, len(p.term)
		inOrder := b.latent == jd.collapsed
		if inOrder {
			p.curves = s.curves
		} else if s.form == curveForm && p.curves == nil {
			p.curves = make([]kernel.Curve, n)
		}
		for i := range s.predictors {
			if inOrder {
				p.predictors[i].base = s.predictors[i].base
			} else if p.predictors[i].base == nil {
				p.predictors[i].base = make([]float32, n)
			}
		}
		parallel.Ranges(jd.threads, n, rowChunk, func(_, from, to int) {
			for i := range s.predictors {
				jd.setSlopes(b, p, i, from, to)
				for edge := from; edge < to && !inOrder; edge++ {
					p.predictors[i].base[edge] = s.predictors[i].base[p.term[edge]]
				}
			}
			for edge := from; edge < to && !inOrder && s.form == curveForm; edge++ {
				p.curves[edge] = s.curves[p.term[edge]]
			}
		})
	}
}

func (jd *Joint) setSlopes(b *block, p *part, index, from, to int) {
	a, pa := &p.batch.predictors[index], &p.predictors[index]
	slopes, byRoute := pa.slope[from:to], make([]float32, len(b.routes))
	clear(slopes)
	for j, loading := range jd.g.Outcomes[a.outcome].Loadings {
		if jd.latents[loading.Latent].group != jd.latents[b.latent].group {
			continue
		}
		for i, r := range b.routes {
			byRoute[i] = float32(jd.gain(a) * jd.loading(a, j) * jd.reach(b, r, r.pattern.factor, loading.Latent))
		}
		for i, r := range p.route[from:to] {
			slopes[i] += byRoute[r] * weightAt(pa.columns[j], from+i)
		}
	}
}
