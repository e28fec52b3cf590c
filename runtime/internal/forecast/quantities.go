package forecast

import "github.com/tci/tci/internal/kernel"

// The links that have vector forms.
const (
	logitLink    = "logit(p)"
	logLink      = "log(mean)"
	identityLink = "mean"
)

// LogOdds returns the log odds of an event, or of one trial.
func (b *Block) LogOdds(k int) []kernel.Vec {
	s := b.Predictors
	if s.Graph.Outcomes[k].Link == logitLink {
		return b.affine(k, s.rounded[k], 1)
	}
	return b.Map(k, func(_ int, eta float64) float64 { return s.LogOdds(k, eta) })
}

// FailureSlopes returns the derivative, in its predictor, of the log probability of no event.
func (b *Block) FailureSlopes(k int) []kernel.Vec {
	if b.Predictors.Graph.Outcomes[k].Link == logitLink {
		return b.Difference(b.Zeros(), b.Mean(k))
	}
	return b.Map(k, func(_ int, eta float64) float64 { return b.Predictors.Dists[k].LogDensity(0, 1, eta).D1 })
}

// LogLate returns the log probability that a delay falls beyond a window.
func (b *Block) LogLate(w *Window) []kernel.Vec {
	if w.table == nil {
		return b.Map(w.delay, func(i int, eta float64) float64 { return b.Predictors.LogLate(w, i, eta) })
	}
	dst := b.affine(w.delay, w.start, -w.table.Scale)
	rows := w.blurred[b.Number]
	if len(rows) == 0 {
		kernel.Lookup(dst, dst, &w.table.Table)
		return dst
	}
	sums, room := b.Zeros()[:len(rows)], b.Scratch()[:BlockRows]
	for j, r := range rows {
		at := room[:len(r.nodes)]
		for n, node := range r.nodes {
			for lane, x := range &dst[r.row] {
				at[n][lane] = x + node.change
			}
		}
		kernel.Lookup(at, at, &w.table.Table)
		for n, late := range Exp(at) {
			for lane := range late {
				sums[j][lane] += r.nodes[n].weight * late[lane]
			}
		}
	}
	kernel.Logs(sums, sums)
	kernel.Lookup(dst, dst, &w.table.Table)
	for j, r := range rows {
		dst[r.row] = sums[j]
	}
	return dst
}

// Mean returns an outcome's mean, less [Predictors.Centre].
func (b *Block) Mean(k int) (dst []kernel.Vec) {
	s := b.Predictors
	switch o := &s.Graph.Outcomes[k]; {
	case o.Link == identityLink:
		dst = b.Scratch()
		copy(dst, b.shift(k))
	case o.Link == logLink:
		dst = Exp(b.affine(k, s.rounded[k], 1))
	case o.Link == logitLink && o.Trials == nil:
		dst = b.LogOdds(k)
		kernel.Sigmoids(dst, dst)
	default:
		dst = b.Map(k, func(i int, eta float64) float64 { return s.Dists[k].Mean(s.Trials(k, i), eta) })
	}
	return dst
}

// ToCome is [observation.ToCome] in every lane.
func (b *Block) ToCome(logOdds, logLate []kernel.Vec) []kernel.Vec {
	dst := b.Scratch()
	kernel.Blend(dst, &one, logOdds, &one, logLate)
	kernel.Sigmoids(dst, dst)
	return dst
}

// Within thins the probability of an event still to come to that of its coming inside a longer
// window. With a nil window it returns toCome itself.
func (b *Block) Within(toCome, logLate []kernel.Vec, longer *Window) []kernel.Vec {
	if longer == nil {
		return toCome
	}
	return b.Difference(toCome, b.Product(toCome, Exp(b.Difference(b.LogLate(longer), logLate))))
}
