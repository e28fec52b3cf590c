package formula

// E(x) stands for exp(x) - 1 - x. Wherever p exp(a) + q exp(b) = p + q, the first-order terms of
// p a + q b cancel, and it is -p E(a) - q E(b).

import (
	"math"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
)

const poisson = "poisson"

func (w *writer) density() (value, bool) {
	switch {
	case w.located():
		return w.locatedDensity(), true
	case w.Family == poisson:
		return w.poisson(), true
	case w.Family == "binomial":
		return w.binomial()
	case w.Family == "negbinomial":
		return w.negbinomial(func(value) value { return w.shape }), true
	case w.Family == "negbinomial1":
		return w.negbinomial(func(eta value) value { return eta.Sub(w.shape) }), true
	case w.Family == "beta":
		return w.beta(), true
	case w.Family == "tweedie":
		return w.tweedie(), true
	}
	return w.alike()
}

func (w *writer) poisson() value {
	if w.class.zero {
		return exp(w.eta).Neg()
	}
	d := w.family.New(w.Link, 0)
	w.leaveOut(func(site int32) float64 { return d.LogDensity(w.value(site), 1, w.logValue(site)).Value })
	return w.data(w.value).Mul(excess(w.centred(w.logValue))).Neg()
}

func (w *writer) binomial() (value, bool) {
	d, failures := w.family.New(logit, 0), func(site int32) float64 { return w.trials(site) - w.value(site) }
	if !w.class.large {
		w.leaveOut(func(site int32) float64 { return d.DensityCurve(w.value(site), w.trials(site)).Const })
		so, not := chances(w.Link, w.eta)
		return w.data(w.value).Mul(so).Add(w.data(failures).Mul(not)), true
	}
	logOdds := func(site int32) float64 { return math.Log(w.value(site) / failures(site)) }
	w.leaveOut(func(site int32) float64 { return d.LogDensity(w.value(site), w.trials(site), logOdds(site)).Value })
	return belowPeak(w.centred(logOdds), w.data(logOdds), w.data(w.value), w.data(failures)), w.Link == logit
}

// belowPeak is y log p + f log(1 - p) less its greatest value, where logit p is x plus logOdds = log(y / f).
func belowPeak(x, logOdds, y, f value) value {
	loss := func(x, logOdds, count value) value {
		other := exp(logOdds.Softplus().Neg())
		return count.Mul(excess(other.Mul(x.Neg().Apply(kernel.ExpMinusOne)).Apply(kernel.LogOnePlus).Neg()))
	}
	return loss(x, logOdds, y).Add(loss(x.Neg(), logOdds.Neg(), f)).Neg()
}

// gammaPeak is k log k - k - log Γ(k), given log k.
func gammaPeak(logShape float64) float64 {
	return family.Lookup("gamma").New("log(mean)", math.Exp(-logShape)).LogDensity(1, 1, 0).Value
}

// negbinomial takes the function that gives the log of the size from the predictor.
func (w *writer) negbinomial(logSizeAt func(eta value) value) value {
	y := w.data(w.value)
	if w.class.large {
		w.leaveOut(func(site int32) float64 { return gammaPeak(w.logValue(site)) - w.logValue(site) })
		x, logY := w.centred(w.logValue), w.data(w.logValue)
		logSize := logSizeAt(x.Add(logY))
		peak := tabulate(logSize, gammaPeak).Sub(tabulate(logSize.LogAdd(logY), gammaPeak))
		return peak.Add(belowPeak(x, logY.Sub(logSize), y, exp(logSize)))
	}
	keys, counts := number(w.sites, w.value)
	logSize := logSizeAt(w.eta)
	ways := logSize.Table(func(_ []float64, key int32) (func(float64) float64, float64) {
		return func(logSize float64) float64 {
			return family.Lookup("negbinomial").New(w.Link, math.Exp(logSize)).DensityCurve(counts[key], 1).Const
		}, 2 * fine
	}, keys)
	logOdds := w.eta.Sub(logSize)
	return y.Mul(logOdds).Sub(y.Add(exp(logSize)).Mul(logOdds.Softplus())).Add(ways)
}

func (w *writer) beta() value {
	logRest := func(site int32) float64 { return math.Log1p(-w.value(site)) }
	w.leaveOut(func(site int32) float64 { return -w.logValue(site) - logRest(site) })
	side := func(logMean, logY value) value {
		logShape := w.shape.Add(logMean)
		return tabulate(logShape, gammaPeak).Sub(exp(logShape).Mul(excess(logY.Sub(logMean))))
	}
	mean, rest := chances(logit, w.eta)
	return side(mean, w.data(w.logValue)).Add(side(rest, w.data(logRest))).Sub(tabulate(w.shape, gammaPeak))
}

// tweedie writes q for the power less 1. The family is closed under scaling, so the density's peak, times y,
// depends on y and the dispersion φ only through c = y^(1 - q) / φ.
func (w *writer) tweedie() value {
	power, scale := w.arguments[w.factor.Place(family.Power)], w.family.ScaleOf(family.Power)
	ofQ := func(f func(q float64) float64) value {
		return tabulate(power, func(free float64) float64 { return f(scale.Natural(free) - 1) })
	}
	rest, overRest := ofQ(func(q float64) float64 { return 1 - q }), ofQ(func(q float64) float64 { return 1 / (1 - q) })
	if w.class.zero {
		return exp(rest.Mul(w.eta).Sub(w.shape)).Mul(overRest).Neg()
	}
	w.leaveOut(func(site int32) float64 { return -w.logValue(site) })
	x, logC := w.centred(w.logValue), rest.Mul(w.data(w.logValue)).Sub(w.shape)
	peak := logC.Table(func(free []float64, _ int32) (func(float64) float64, float64) {
		law := w.family.With([]float64{scale.Natural(free[0])})
		// Near a power of 1 the density has a mode for each number of amounts.
		return func(logC float64) float64 { return law(w.Link, math.Exp(-logC)).LogDensity(1, 1, 0).Value }, fine * min(1, 2*(scale.Natural(free[0])-1))
	}, nil, power)
	c, restX := exp(logC), rest.Mul(x)
	amounts := c.Mul(ofQ(func(q float64) float64 { return 1 / q })).Mul(excess(restX.Sub(x)))
	return peak.Sub(amounts).Sub(c.Mul(overRest).Mul(excess(restX)))
}
