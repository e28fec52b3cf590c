package estep

import (
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/triangle"
)

// rotation is the second-order control variate for a correlation with the collapsed latent. Where an
// ID's data speak mostly of that latent, the change of an angle is best met by rotating the ID's
// variables so that the latent keeps its value. The velocity of a sampled variable is then
// proportional to the collapsed one, for which its conditional mean stands in; its divergence is a
// covariance over the nodes.
type rotation struct {
	cell
	shares []float32 // how much of the rotation each variable takes
	// The share times the collapsed variable's mean less its centre: of the last pass, and of the
	// last one committed.
	trial, kept []kernel.Vec
}

func (jd *Joint) newRotations(shares []float32) []rotation {
	var rotations []rotation
	last := &jd.latents[jd.collapsed]
	for _, c := range last.cells {
		if c.place != last.place {
			rotations = append(rotations, rotation{c, pick(shares, c.variables), make([]kernel.Vec, len(c.levels)), make([]kernel.Vec, len(c.levels))})
		}
	}
	return rotations
}

// rotated says whether a coordinate is an angle of the collapsed latent's row of its factor.
func (jd *Joint) rotated(at int) bool {
	last := &jd.latents[jd.collapsed]
	angle := at - jd.Layout.Correlations[last.group.index]
	return triangle.Pairs(last.place) <= angle && angle < triangle.Pairs(last.place+1)
}

// eachAngle visits the rotated angles, with the rate at which each moves a rotation's variables.
func (jd *Joint) eachAngle(t *rotation, visit func(at int, rate float64)) {
	last, p := &jd.latents[jd.collapsed], t.pattern
	for angle, slope := range p.slopes {
		if at := jd.Layout.Correlations[last.group.index] + angle; jd.rotated(at) {
			visit(at, p.entry(slope, last.place, t.place)*p.entry(p.factor, last.place, last.place)-
				p.entry(p.factor, last.place, t.place)*p.entry(slope, last.place, last.place))
		}
	}
}

func (sc *Scorer) addRotations() {
	jd, last := sc.jd, &sc.jd.latents[sc.jd.collapsed]
	for i := range sc.secondOrder.rotations {
		t := &sc.secondOrder.rotations[i]
		sc.eachRange(0, len(t.levels), func(w *worker, out *partial, from, to int) {
			levels, shares, velocity := t.levels[from:to], t.shares[from:to], t.trial[from:to]
			centres := w.floats.take(len(levels))
			for j, level := range levels {
				centres[j] = -sc.secondOrder.centres[last.from+int(level)]
			}
			kernel.Fill(velocity, centres)
			kernel.Accumulate(velocity, nil, sc.expected, levels, nil, 1)
			kernel.Scale(velocity, shares, velocity)
			gradient, covariance := w.vecs.zeros(len(levels)), w.vecs.zeros(len(levels))
			kernel.Accumulate(gradient, nil, sc.gradient, t.variables[from:to], nil, 1)
			kernel.Accumulate(covariance, nil, sc.covariance, levels, nil, float32(t.pattern.entry(t.pattern.factor, last.place, t.place)))
			sum := []kernel.Vec{kernel.Dot(velocity, gradient)}
			kernel.Cross(sum, shares, sc.iota[:len(levels)], covariance)
			jd.eachAngle(t, func(at int, rate float64) {
				for l, x := range sum[0] {
					out.gradient[at][l] += float32(rate) * x
				}
			})
		})
	}
}

func (sc *Scorer) flowRotations(move []float64) {
	for i := range sc.secondOrder.rotations {
		t := &sc.secondOrder.rotations[i]
		sc.jd.eachAngle(t, func(at int, rate float64) {
			kernel.Accumulate(sc.work.W, t.variables, t.kept, sc.iota[:len(t.kept)], nil, float32(rate*move[at]))
		})
	}
}
