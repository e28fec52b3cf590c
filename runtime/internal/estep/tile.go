package estep

import (
	"slices"

	"github.com/tci/tci/internal/kernel"
)

// slab is how many terms of one variable are summed in float32 before the sum is rebased.
const slab = 128

// tile is a run of a part's edges, ready for a kernel. At node k of its variable, the term of edge i
// has the arguments z[j][i] + k slope[j][i] step[owner[i]].
type tile struct {
	part  *part
	from  int           // the first edge
	owner []int32       // by edge: its variable, counted from the chunk's first
	lines []kernel.Line // by variable: where its nodes stand in a buffer
	step  []kernel.Vec
	z     [maxPredictors][]kernel.Vec
	slope [maxPredictors][]float32
	// In a pass, each term's mean of gradient times node.
	moments [maxPredictors][]kernel.Vec
}

// termGradients holds means over the nodes: by predictor and edge, of the derivative in the argument
// and of that times the node's number; and by shape, of the derivative summed over the edges.
type termGradients struct {
	mean, moment [maxPredictors][]kernel.Vec
	shapes       [maxPredictors]kernel.Vec
	allMoments   bool // without it, a predictor that has no latents need have no moments
}

// gather computes the arguments of a chunk's terms in a state.
func (jd *Joint) gather(w *worker, s *State, b *block, chunk int, lines []kernel.Line, step []kernel.Vec) []tile {
	w.tiles = w.tiles[:0]
	for _, p := range b.parts {
		from, to := p.starts[chunk], p.starts[chunk+1]
		if from == to {
			continue
		}
		t := tile{part: p, from: from, owner: p.owner[from:to], lines: lines, step: step}
		for i := range p.predictors {
			t.z[i], t.slope[i] = w.vecs.take(to-from), p.predictors[i].slope[from:to]
		}
		jd.combine(w, s, &t)
		w.tiles = append(w.tiles, t)
	}
	return w.tiles
}

// combine fills a tile's arguments, two at a time, so that each latent's values are fetched once for both.
func (jd *Joint) combine(w *worker, s *State, t *tile) {
	p, n := t.part, len(t.owner)
	for first := 0; first < len(p.predictors); first += 2 {
		var bases [2][]float32
		pair := p.predictors[first:min(first+2, len(p.predictors))]
		w.sources = w.sources[:0]
		for l, levels := range p.levels {
			var scales [2]float32
			for i := range pair {
				bases[i], scales[i] = pair[i].base[t.from:], p.batch.predictors[first+i].scales[l]
			}
			if levels != nil {
				w.sources = append(w.sources, kernel.Source{Values: s.values[l], Level: levels[t.from:], Scale: scales[0], Scale2: scales[1]})
			}
		}
		kernel.Combine(t.z[first], t.z[first+1], bases[0], bases[1], w.sources)
	}
	for i, pa := range p.predictors {
		a := &p.batch.predictors[i]
		for j, loading := range jd.g.Outcomes[a.outcome].Loadings {
			if l := loading.Latent; pa.columns[j] != nil {
				kernel.Accumulate(t.z[i], nil, s.values[l], p.levels[l][t.from:][:n], pa.columns[j][t.from:], float32(jd.gain(a)*jd.loading(a, j)))
			}
		}
	}
}

func (t *tile) slice(from, to int) tile {
	sub := *t
	sub.from, sub.owner = t.from+from, t.owner[from:to]
	for i := range t.part.predictors {
		sub.z[i], sub.slope[i] = t.z[i][from:to], t.slope[i][from:to]
	}
	return sub
}

// on returns the tile's edges to one variable.
func (t *tile) on(variable int) tile {
	from, _ := slices.BinarySearch(t.owner, int32(variable))
	to, _ := slices.BinarySearch(t.owner, int32(variable+1))
	return t.slice(from, to)
}

// sites presents a tile to the kernels.
func (w *worker) sites(t *tile) *kernel.Sites {
	w.presented = kernel.Sites{Line: t.owner, Lines: t.lines, Step: t.step, Z: t.z[0], Slope: t.slope[0], Z2: t.z[1], Slope2: t.slope[1]}
	return &w.presented
}

// addValues adds a tile's log-likelihoods to the nodes of its variables. For a variable with very
// many terms it moves the bulk of the sum to rest, in float64, so that differences between the
// nodes keep their digits.
func (jd *Joint) addValues(w *worker, values []kernel.Vec, rest *[Lanes]float64, t *tile) {
	if len(t.owner) <= chunkEdges {
		jd.addSlab(w, values, t)
		return
	}
	line := t.lines[t.owner[0]]
	nodes := values[line.Offset : line.Offset+line.Count]
	for from := 0; from < len(t.owner); from += slab {
		sub := t.slice(from, min(from+slab, len(t.owner)))
		jd.addSlab(w, values, &sub)
		for l := range Lanes {
			top := nodes[0][l]
			for k := range nodes {
				if nodes[k][l] > top {
					top = nodes[k][l]
				}
			}
			for k := range nodes {
				nodes[k][l] -= top
			}
			rest[l] += float64(top)
		}
	}
}

func (jd *Joint) addSlab(w *worker, values []kernel.Vec, t *tile) {
	switch b := t.part.batch; b.form {
	case curveForm:
		kernel.AddCurves(values, w.sites(t), kernelBases[b.basis], t.part.curves[t.from:][:len(t.owner)])
	case unseenForm:
		w.addUnseen(values, t)
	case formulaForm:
		w.addFormula(values, t)
	default:
		jd.addGeneral(w, values, t)
	}
}

func (jd *Joint) gradients(w *worker, out *termGradients, weights []kernel.Vec, t *tile) {
	g := kernel.Gradients{G: out.mean[0], GK: out.moment[0], G2: out.mean[1], GK2: out.moment[1]}
	switch b, n := t.part.batch, len(t.owner); b.form {
	case curveForm:
		kernel.CurveGradients(&g, weights, w.sites(t), kernelBases[b.basis], t.part.curves[t.from:][:n])
	case formulaForm:
		jd.formulaGradients(w, out, weights, t)
	case unseenForm:
		w.hubGradients(out, weights, t)
	default:
		jd.generalGradients(w, out, weights, t)
	}
	add(&out.shapes[0], g.Shape)
}
