package estep

// The general form does with the likelihood's evaluator what the kernels do for the fast forms.

import (
	"math"
	"slices"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/likelihood"
)

// impossible stands for a log-likelihood of minus infinity; sums of it stay finite in float32.
const impossible = -1e25

// arguments returns a column of n points for each predictor of a batch's factor, with the shapes filled in.
func (w *worker) arguments(b *batch, n int) [][]float64 {
	for k := range b.factor.Reads {
		if k == len(w.eta) {
			w.eta = append(w.eta, nil)
		}
		w.eta[k] = slices.Grow(w.eta[k][:0], n)[:n]
	}
	for i, shape := range b.at {
		for point := range n {
			w.eta[len(b.predictors)+i][point] = shape
		}
	}
	return w.eta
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
	eta := w.arguments(b, int(last-first+1)*lanes)
	for j, p := range b.predictors {
		fixed, slope, z := jd.eta(p.outcome, b.slots[term]), float64(t.slope[j][i]), &t.z[j][i]
		for k := first; k <= last; k++ {
			for l := range lanes {
				eta[j][int(k-first)*lanes+l] = fixed + float64(z[l]) + float64(k)*float64(step[l])*slope
			}
		}
	}
	return w.evaluator.Evaluate(b.factor, b.sites[term:term+1], eta, order), lanes
}

func (jd *Joint) addGeneral(w *worker, values []kernel.Vec, t *tile) {
	for i, at := range t.owner {
		line := t.lines[at]
		jets, lanes := jd.evaluate(w, t, i, 0, line.Count-1, likelihood.Order{})
		for k := range int(line.Count) {
			for l := range Lanes {
				value := jets.Value[k*lanes+l&(lanes-1)]
				if !(math.Abs(value) < -impossible) {
					value = impossible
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
		for j, derivative := range jets.D1 {
			var mean, moment kernel.Vec
			for k := line.First; k <= line.Last; k++ {
				for l, weight := range &weights[line.Offset+k] {
					if weight > negligible {
						d := float32(float64(weight) * derivative[int(k-line.First)*lanes+l&(lanes-1)])
						mean[l], moment[l] = mean[l]+d, moment[l]+d*float32(k)
					}
				}
			}
			if j < len(b.predictors) {
				out.mean[j][i], out.moment[j][i] = mean, moment
			} else {
				add(&out.shapes[j-len(b.predictors)], mean)
			}
		}
	}
}
