package estep

// The general form does with the likelihood's evaluator what the kernels do for the fast forms.

import (
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/likelihood"
)

// argument is one of a factor's Reads: a predictor of its batch, or a shape, or else a number that the model fixes.
type argument struct {
	predictor, shape int     // or graph.None
	value            float64 // of a shape or a number, on its free scale
}

func (jd *Joint) argument(b *batch, place int) argument {
	a, p := argument{predictor: graph.None, shape: graph.None}, &jd.model.Predictors[b.factor.Reads[place]]
	if p.Shape {
		a.shape = slices.Index(b.shapes, p.First)
		a.value = b.at[a.shape]
	} else if a.predictor = slices.IndexFunc(b.predictors, func(q predictor) bool { return q.outcome == p.Outcome }); a.predictor == graph.None {
		a.value = p.Offset[b.rows[0]]
	}
	return a
}

// arguments returns a column of n points for each of a factor's Reads, and those of its batch's predictors.
// The others are filled in.
func (jd *Joint) arguments(w *worker, b *batch, n int) (all [][]float64, predictors [maxPredictors][]float64) {
	for place := range b.factor.Reads {
		if place == len(w.eta) {
			w.eta = append(w.eta, nil)
		}
		w.eta[place] = slices.Grow(w.eta[place][:0], n)[:n]
		a := jd.argument(b, place)
		if a.predictor != graph.None {
			predictors[a.predictor] = w.eta[place]
			continue
		}
		for point := range n {
			w.eta[place][point] = a.value
		}
	}
	return w.eta, predictors
}

// evaluate returns a tile's i-th term at the nodes first to last, each in so many lanes: one if all
// lanes are alike, as they are where nothing is sampled.
func (jd *Joint) evaluate(w *worker, t *tile, i int, first, last int32, order likelihood.Order) (jets *likelihood.Jets, lanes int) {
	b, term, step := t.part.batch, t.part.term[t.from+i], &t.step[t.owner[i]]
	alike := func(v *kernel.Vec) bool { return *v == kernel.Splat(v[0]) }
	lanes = 1
	for j := range b.predictors {
		if !alike(step) || !alike(&t.z[j][i]) {
			lanes = Lanes
		}
	}
	all, eta := jd.arguments(w, b, int(last-first+1)*lanes)
	for j, p := range b.predictors {
		fixed, slope, z := jd.eta(p.outcome, b.slots[term]), float64(t.slope[j][i]), &t.z[j][i]
		for k := first; k <= last; k++ {
			for l := range lanes {
				eta[j][int(k-first)*lanes+l] = fixed + float64(z[l]) + float64(k)*float64(step[l])*slope
			}
		}
	}
	return w.evaluator.Evaluate(b.factor, b.sites[term:term+1], all, order), lanes
}

func (jd *Joint) addGeneral(w *worker, values []kernel.Vec, t *tile) {
	for i, at := range t.owner {
		line := t.lines[at]
		jets, lanes := jd.evaluate(w, t, i, 0, line.Count-1, likelihood.Order{})
		for k := range int(line.Count) {
			for l := range Lanes {
				value := jets.Value[k*lanes+l&(lanes-1)]
				if !(math.Abs(value) < -kernel.Impossible) {
					value = kernel.Impossible
				}
				values[int(line.Offset)+k][l] += float32(value)
			}
		}
	}
}

func (jd *Joint) generalGradients(w *worker, out *termGradients, weights []kernel.Vec, t *tile) {
	const negligible = 1e-12
	b := t.part.batch
	for i, at := range t.owner {
		line := t.lines[at]
		jets, lanes := jd.evaluate(w, t, i, line.First, line.Last, likelihood.Order{Derivatives: 1, Shapes: true})
		for place, derivative := range jets.D1 {
			var mean, moment kernel.Vec
			for k := line.First; k <= line.Last; k++ {
				for l, weight := range &weights[line.Offset+k] {
					if weight > negligible {
						d := float32(float64(weight) * derivative[int(k-line.First)*lanes+l&(lanes-1)])
						mean[l], moment[l] = mean[l]+d, moment[l]+d*float32(k)
					}
				}
			}
			if a := jd.argument(b, place); a.predictor != graph.None {
				out.mean[a.predictor][i], out.moment[a.predictor][i] = mean, moment
			} else if a.shape != graph.None {
				add(&out.shapes[a.shape], mean)
			}
		}
	}
}

// exactRoots sets the roots of a tile's terms to the first column of the Cholesky factor of their curvature.
// That is taken at the mean over lanes of the arguments, moved so many nodes along each term's line.
func (jd *Joint) exactRoots(w *worker, results []termResults, t *tile, nodes []kernel.Vec) {
	b, n := t.part.batch, len(t.owner)
	all, eta := jd.arguments(w, b, n)
	means := w.floats.take(n)
	for i, p := range b.predictors {
		kernel.Means(means, t.z[i])
		for edge, owner := range t.owner {
			term := t.from + edge
			eta[i][edge] = jd.eta(p.outcome, b.slots[term]) + float64(means[edge]-p.base[term]+t.slope[i][edge]*t.step[owner][0]*nodes[edge][0])
		}
	}
	order := likelihood.Order{Derivatives: 2, Shapes: jd.model.Varying(b.factor.Outcome) != nil}
	d2 := w.evaluator.Evaluate(b.factor, b.sites[t.from:][:n], all, order).D2
	for i, p := range b.predictors {
		place, roots := slices.Index(b.factor.Reads, p.outcome), results[i].root[t.from:][:n]
		for edge, first := range d2[0] {
			// Where the curvature is far from positive definite, the column would be far too large.
			most := 2 * math.Sqrt(math.Abs(d2[likelihood.Pair(place, place)][edge]))
			root := max(-most, min(most, -d2[likelihood.Pair(0, place)][edge]/math.Sqrt(-first)))
			if roots[edge] = 0; first < 0 && math.Abs(root) < math.MaxFloat32 {
				roots[edge] = float32(root)
			}
		}
	}
}
