package family

import (
	"math"
	"math/rand/v2"
)

// LogMedian is the link under which exp(eta) is the median of a positive family.
const LogMedian = "log(median)"

var logMean, meanOrMedian = []string{"log(mean)"}, []string{"log(mean)", LogMedian}

// positive is the distribution of Y where stretch (log Y - eta + shift) follows a law.
// The shift is the one that makes exp(eta) the mean, or the median.
type positive struct {
	law            law
	stretch, shift float64
	logMean        float64 // when eta is 0
	spread         float64 // the variance when the mean is 1
	density        Curve   // of stretch times the law's density
}

// newPositive takes the shift that would make exp(eta) the mean.
func newPositive(link string, l law, stretch, shift, spread float64) *positive {
	density := l.density()
	density.Const += math.Log(stretch)
	if link == LogMedian {
		median := invert(l, below(0.5)) / stretch
		return &positive{l, stretch, median, shift - median, spread, density}
	}
	return &positive{l, stretch, shift, 0, spread, density}
}

// place moves a curve of the law to an observation.
func (d *positive) place(c Curve, logY float64) Curve {
	c.Slope, c.Offset = -d.stretch, d.stretch*(logY+d.shift)
	return c
}

func (d *positive) DensityCurve(y, _ float64) Curve {
	logY := math.Log(y)
	c := d.place(d.density, logY)
	c.Const -= logY
	return c
}

func (d *positive) SurvivalCurve(y, _ float64) Curve {
	if l, ok := d.law.(interface{ survival() Curve }); ok {
		return d.place(l.survival(), math.Log(y))
	}
	return Curve{}
}

func (d *positive) LogDensity(y, n, eta float64) Jet {
	if y <= 0 || math.IsInf(y, 1) {
		return impossible
	}
	return d.DensityCurve(y, n).At(eta)
}

func (d *positive) standard(y, eta float64) float64 { return d.stretch * (math.Log(y) - eta + d.shift) }

func (d *positive) LogCDF(y, _, eta float64) Jet {
	switch {
	case y <= 0:
		return impossible
	case math.IsInf(y, 1):
		return certain
	}
	return d.law.lower(d.standard(y, eta)).of(Jet{D1: -d.stretch})
}

func (d *positive) LogSurvival(y, _, eta float64) Jet {
	switch {
	case y <= 0:
		return certain
	case math.IsInf(y, 1):
		return impossible
	}
	return d.law.upper(d.standard(y, eta)).of(Jet{D1: -d.stretch})
}

func (d *positive) Mean(_, eta float64) float64     { return math.Exp(eta + d.logMean) }
func (d *positive) Variance(_, eta float64) float64 { return d.spread * math.Exp(2*(eta+d.logMean)) }

func (d *positive) value(z, eta float64) float64       { return math.Exp(z/d.stretch + eta - d.shift) }
func (d *positive) invert(t tail, eta float64) float64 { return d.value(invert(d.law, t), eta) }
func (d *positive) Quantile(p, _, eta float64) float64 { return d.invert(below(p), eta) }

func (d *positive) Draw(rng *rand.Rand, _, eta float64) float64 {
	return max(d.value(d.law.draw(rng), eta), tiny)
}

// tiny stands in for a positive number that would underflow.
const tiny = 1e-300
