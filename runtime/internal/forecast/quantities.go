package forecast

import (
	"slices"
	"strings"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/outcomes"
)

// The links that have vector forms.
const (
	logitLink    = "logit(p)"
	medianLink   = "log(median)"
	identityLink = "mean"
)

// LogOdds returns the exact log odds of an event.
func LogOdds(d family.Dist, eta float64) float64 {
	return d.LogDensity(1, 1, eta).Value - d.LogDensity(0, 1, eta).Value
}

// LogOdds returns the log odds of an event, or of one trial.
func (b *Block) LogOdds(k int) []kernel.Vec {
	s := b.Predictors
	if s.Graph.Outcomes[k].Link == logitLink {
		return b.affine(k, s.rounded[k], 1)
	}
	return b.Map(k, func(_ int, d family.Dist, eta float64) float64 { return LogOdds(d, eta) })
}

// FailureSlopes returns the derivative, in its predictor, of the log probability of no event.
func (b *Block) FailureSlopes(k int) []kernel.Vec {
	if b.Predictors.Graph.Outcomes[k].Link == logitLink {
		return b.Difference(b.Zeros(), b.Mean(k))
	}
	return b.Map(k, func(_ int, d family.Dist, eta float64) float64 { return d.LogDensity(0, 1, eta).D1 })
}

// exponential reports whether a response's mean is in proportion to the exponential of its predictor.
func (d *Design) exponential(k int) bool { return strings.HasPrefix(d.Graph.Outcomes[k].Link, "log(") }

// Mean returns an outcome's mean, less [Predictors.Centre].
func (b *Block) Mean(k int) (dst []kernel.Vec) {
	s := b.Predictors
	o, atZero := &s.Graph.Outcomes[k], 1.0
	plain := o.Trials == nil && o.Link != medianLink && !slices.ContainsFunc(s.Graph.FurtherOf(k), func(further int) bool {
		return s.Graph.Outcomes[further].Further.Parameter == family.Zero
	})
	switch {
	case o.Link == identityLink:
		return b.Shift(k)
	case s.exponential(k) && (plain || !s.wavers(k)):
		dst = Exp(b.affine(k, s.rounded[k], 1))
	case strings.HasPrefix(o.Link, "logit(") && o.Levels == nil && (plain || !s.wavers(k)):
		dst, atZero = b.affine(k, s.rounded[k], 1), 0.5
		kernel.Sigmoids(dst, dst)
	default:
		return b.Map(k, func(i int, d family.Dist, eta float64) float64 { return d.Mean(s.Trials(k, i), eta) })
	}
	if !plain { // the mean is a multiple of that curve
		for j := range dst {
			b.floats[j] = float32(s.Dist(k, b.Row(j)).Mean(s.Trials(k, b.Row(j)), 0) / atZero)
		}
		kernel.Scale(dst, b.floats[:len(dst)], dst)
	}
	return dst
}

// Variance returns an outcome's variance.
func (b *Block) Variance(k int) []kernel.Vec {
	if outcomes.IsEvent(&b.Predictors.Graph.Outcomes[k]) {
		p := b.Mean(k)
		return b.Difference(p, b.Product(p, p))
	}
	return b.Map(k, func(i int, d family.Dist, eta float64) float64 { return d.Variance(b.Predictors.Trials(k, i), eta) })
}

// ToCome is [observation.ToCome] in every lane.
func (b *Block) ToCome(logOdds, logLate []kernel.Vec) []kernel.Vec {
	dst := b.Scratch()
	kernel.Blend(dst, &kernel.One, logOdds, &kernel.One, logLate)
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
