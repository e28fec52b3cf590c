package estep

import (
	"cmp"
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
	fresh  bool // whether the parts hold the current parameters
}

// route is a way in which variables reach one batch's terms.
type route struct {
	batch *batch
	mask  uint64 // the places through which they do
}

// part lists, by variable, the edges between a block's variables and terms along one route.
type part struct {
	route
	own         bool      // whether the route includes the variables' own latent
	starts      []int     // by chunk
	term, owner []int32   // owner counts from the chunk's first variable
	pattern     []int32   // that of the owner's ID, in its group
	levels      [][]int32 // by latent, the level that each term reads; nil if none
	predictors  []partPredictor
	curves      []kernel.Curve
}

// partPredictor is one argument of a part's terms.
type partPredictor struct {
	base    []float32
	slope   []float32   // in the edge's variable
	columns [][]float32 // by loading of the predictor's outcome; nil stands for ones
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
	jd.tour = jd.newTour()
}

func (jd *Joint) newBlock(l int, es *edges, from, to int) *block {
	la, b := &jd.latents[l], &block{latent: l}
	var counts []int
	partOf := func(i int32) int {
		r := route{jd.batches[es.batch[i]], es.mask[i]}
		return slices.IndexFunc(b.parts, func(p *part) bool { return p.route == r })
	}
	for _, id := range la.ids[from:to] {
		for i := es.starts[id]; i < es.starts[id+1]; i++ {
			if at := partOf(i); at >= 0 {
				counts[at]++
			} else {
				b.parts = append(b.parts, &part{route: route{jd.batches[es.batch[i]], es.mask[i]}, own: es.mask[i]>>la.place&1 == 1})
				counts = append(counts, 1)
			}
		}
	}
	for i, p := range b.parts {
		p.term, p.owner, p.pattern = make([]int32, 0, counts[i]), make([]int32, 0, counts[i]), make([]int32, 0, counts[i])
	}
	slices.SortFunc(b.parts, func(p, q *part) int {
		return cmp.Or(cmp.Compare(p.batch.index, q.batch.index), cmp.Compare(p.mask, q.mask))
	})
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
			p := b.parts[partOf(i)]
			p.term, p.owner, p.pattern = append(p.term, es.term[i]), append(p.owner, int32(level-first)), append(p.pattern, la.group.pattern[id])
		}
	}
	cut(to)
	for _, p := range b.parts {
		jd.completePart(p)
	}
	return b
}

// completePart copies, in the part's order, what its terms read.
func (jd *Joint) completePart(p *part) {
	rows := pick(p.batch.rows, p.term)
	p.levels = make([][]int32, len(jd.latents))
	for l := range jd.latents {
		if jd.reads(p.batch, l) {
			p.levels[l] = make([]int32, len(rows))
			for i, row := range rows {
				p.levels[l][i] = jd.latents[l].level[jd.g.Latents[l].Level[row]]
			}
		}
	}
	for _, a := range p.batch.predictors {
		loadings := jd.g.Outcomes[a.outcome].Loadings
		pa := partPredictor{slope: make([]float32, len(rows)), columns: make([][]float32, len(loadings))}
		for j, loading := range loadings {
			if loading.Column != graph.None {
				size := jd.sizes[jd.Layout.Loadings[a.outcome]+j] / jd.units[a.outcome]
				pa.columns[j] = make([]float32, len(rows))
				for i, row := range rows {
					pa.columns[j][i] = float32(size * jd.g.Columns[loading.Column].At(int(row)))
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
// a latent along a part's route. It is 0 for a pattern that has no such route.
func (jd *Joint) reach(b *block, p *part, pat *pattern, t triangle.Lower, l int) float64 {
	from, to := &jd.latents[b.latent], &jd.latents[l]
	if from.group != to.group || p.mask>>to.place&1 == 0 || !pat.has(from.place) || !pat.has(to.place) {
		return 0
	}
	return pat.entry(t, to.place, from.place)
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
				if base, all := p.predictors[i].base[from:to], s.predictors[i].base; !inOrder {
					for edge, term := range p.term[from:to] {
						base[edge] = all[term]
					}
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
	patterns, slopes := jd.latents[b.latent].group.patterns, pa.slope[from:to]
	byPattern := make([]float32, len(patterns))
	for i, pat := range patterns {
		for l, scale := range a.scales {
			byPattern[i] += scale * float32(jd.reach(b, p, pat, pat.factor, l))
		}
	}
	for i, pat := range p.pattern[from:to] {
		slopes[i] = byPattern[pat]
	}
	for j, loading := range jd.g.Outcomes[a.outcome].Loadings {
		if pa.columns[j] == nil {
			continue
		}
		for i, pat := range patterns {
			byPattern[i] = float32(jd.gain(a) * jd.loading(a, j) * jd.reach(b, p, pat, pat.factor, loading.Latent))
		}
		for i, pat := range p.pattern[from:to] {
			slopes[i] += byPattern[pat] * pa.columns[j][from+i]
		}
	}
}
