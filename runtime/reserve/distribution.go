package reserve

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/internal/family"
)

// sketch counts draws by their value, rounded to 16 significant bits so that its size is bounded.
type sketch map[float64]float64

func (s sketch) add(x float64) {
	fraction, exponent := math.Frexp(x)
	s[math.Ldexp(math.Round(fraction*(1<<16)), exponent-16)]++
}

// mixture is the law of a simulated total under independent parameter error. That is a lognormal
// factor on a total that cannot be negative, and a normal term added to one that can.
type mixture struct {
	values, weights []float64 // ascending; the weights sum to 1
	support         family.Support
	spread          float64 // the standard deviation of the term, or of the factor's logarithm
}

// newMixture moves the draws to a mean and widens them by a variance.
func newMixture(draws sketch, mean, variance float64, support family.Support) *mixture {
	m, values := &mixture{support: support}, slices.Sorted(maps.Keys(draws))
	var n, sum, squares float64
	for _, x := range values {
		n, sum, squares = n+draws[x], sum+draws[x]*x, squares+draws[x]*x*x
	}
	scale, shift := 1.0, 0.0
	if ratio := mean / (sum / n); support != family.Real && 0.8 < ratio && ratio < 1.25 {
		scale = ratio // further from 1, the events are too rare for the ratio to say anything
	}
	if support == family.Real {
		shift, m.spread = mean-sum/n, math.Sqrt(variance)
	} else if squares > 0 {
		m.spread = math.Sqrt(math.Log1p(variance / (scale * scale * squares / n)))
	}
	for _, x := range values {
		m.add(scale*x+shift, draws[x]/n)
	}
	return m
}

// whole reports whether the total counts events, and so is rounded.
func (m *mixture) whole() bool { return m.support == family.Binary }

// add appends a value. Light neighbours are merged, so that many draws do not slow the quantiles.
func (m *mixture) add(x, weight float64) {
	const light = 2e-4
	last := len(m.values) - 1
	if last < 0 || m.weights[last]+weight > light {
		m.values, m.weights = append(m.values, x), append(m.weights, weight)
		return
	}
	m.weights[last] += weight
	m.values[last] += (x - m.values[last]) * weight / m.weights[last]
}

func (m *mixture) cdf(t float64) float64 {
	if m.whole() {
		t = math.Floor(t) + 0.5
	}
	var p float64
	for i, x := range m.values {
		switch {
		case m.spread > 0 && m.support == family.Real:
			p += m.weights[i] * distuv.UnitNormal.CDF((t-x)/m.spread)
		case m.spread > 0 && x > 0 && t > 0:
			p += m.weights[i] * distuv.UnitNormal.CDF(math.Log(t/x)/m.spread+m.spread/2)
		case x <= t:
			p += m.weights[i]
		}
	}
	return p
}

// quantile returns the least value whose cdf reaches p.
func (m *mixture) quantile(p float64) float64 {
	high := 1 + max(-m.values[0], m.values[len(m.values)-1])
	if m.support == family.Real {
		high += 6 * m.spread
	} else {
		high *= math.Exp(6 * m.spread)
	}
	low := -high
	if below := m.cdf(-math.SmallestNonzeroFloat64); below < p && m.cdf(0) >= p {
		return 0
	}
	for range 52 {
		if middle := (low + high) / 2; m.cdf(middle) >= p {
			high = middle
		} else {
			low = middle
		}
	}
	if m.whole() {
		return math.Round(high)
	}
	return high
}

// histogram covers all but the outermost 0.1% at each end.
func (m *mixture) histogram() []Bin {
	const bins = 40
	low, high := m.quantile(0.001), m.quantile(0.999)
	width := (high - low) / bins
	switch {
	case m.whole():
		low, width = low-0.5, math.Ceil((high-low+1)/bins)
	case width == 0:
		low, width = low-0.5, 1
	default:
		low -= width / 2
	}
	var histogram []Bin
	for i := 0.0; i <= bins && low+i*width < high; i++ {
		from, to := low+i*width, low+(i+1)*width
		histogram = append(histogram, Bin{from, to, max(0, m.cdf(to)-m.cdf(from))})
	}
	return histogram
}

// distribution describes a tally's total, which has a known mean, from so many draws of each chain.
func (t *tally) distribution(mean float64, batches int, support family.Support, hasCovariance bool) Distribution {
	parts, each := t.total.parts, float64(batches)
	process, parameter := variances(parts, each)
	parameter = max(parameter, 0)
	d := Distribution{Mean: mean, SD: math.Sqrt(process + parameter), ProcessSD: math.Sqrt(process)}
	if hasCovariance {
		d.ParameterSD = known(math.Sqrt(parameter))
	}

	// The jackknife, leaving out one chain at a time.
	sds := make([]float64, len(parts))
	for i := range parts {
		sds[i] = deviation(slices.Delete(slices.Clone(parts), i, i+1), each)
	}
	d.SDError = math.Sqrt(float64(len(sds)-1) * max(0, stat.PopVariance(sds, nil)))

	m := newMixture(t.sketch, mean, parameter, support)
	d.Quantiles, d.Histogram = map[string]float64{}, m.histogram()
	for _, p := range []float64{0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995} {
		d.Quantiles[fmt.Sprint(p)] = m.quantile(p)
	}
	return d
}

// deviation returns the standard deviation with both kinds of error.
func deviation(parts []part, draws float64) float64 {
	process, parameter := variances(parts, draws)
	return math.Sqrt(process + max(parameter, 0))
}
