package sem

// The marginal likelihood comes from path sampling: estep.Path gives its derivative in τ, and this
// file integrates that over (0, 1). If the variables were independent and normal, with curvatures h,
// the derivative would be -Σ h / 2(1 + τh), whose integral is known. Only the difference from that
// model is integrated, by a Gauss-Legendre rule in log(1 + cτ). The rule is the shortest that would
// still be accurate if every h were half as large again, or as much smaller.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/runtime/internal/estep"
)

// maxCurvature is that of a posterior too narrow for float32 to follow along the path.
const maxCurvature = 1e9

// normalModel counts the variables by curvature, in bins of equal ratio.
type normalModel []struct{ curvature, count float64 }

func newNormalModel(curvatures []float32) normalModel {
	const binsPerUnit = 16 // of log(1 + h)
	var m normalModel
	for _, h := range curvatures {
		bin := int(binsPerUnit * math.Log1p(float64(h)))
		m = append(m, make(normalModel, max(0, bin+1-len(m)))...)
		m[bin].count++
		m[bin].curvature += (float64(h) - m[bin].curvature) / m[bin].count
	}
	return m
}

// rule is a quadrature rule on (0, 1), with its nodes descending.
type rule struct{ nodes, weights []float64 }

func newRule(count int, c float64) rule {
	r := rule{make([]float64, count), make([]float64, count)}
	quad.Legendre{}.FixedLocations(r.nodes, r.weights, 0, math.Log1p(c))
	floats.Argsort(r.nodes, make([]int, count)) // the weights are symmetric
	slices.Reverse(r.nodes)
	for i, u := range r.nodes {
		r.nodes[i], r.weights[i] = math.Expm1(u)/c, r.weights[i]*math.Exp(u)/c
	}
	return r
}

// miss is what a rule leaves out of the model's integral, with every curvature scaled.
func (m normalModel) miss(r rule, scale float64) (sum float64) {
	for _, bin := range m {
		h := scale * bin.curvature
		sum -= bin.count * math.Log1p(h) / 2
		for i, tau := range r.nodes {
			sum += bin.count * r.weights[i] * h / (2 * (1 + tau*h))
		}
	}
	return sum
}

// chooseRule returns the shortest rule whose error is within a tolerance, or the longest, and its error.
func (m normalModel) chooseRule(tolerance float64) (best rule, least float64) {
	const misfit, maxNodes = 1.5, 24
	least = math.Inf(1)
	for count := 3; count <= maxNodes && least > tolerance; count++ {
		for c := 0.5; c < 4*(1+m[len(m)-1].curvature); c *= 2 {
			r, err := newRule(count, c), 0.0
			for _, bin := range m { // errors of either sign are not trusted to cancel
				one := normalModel{bin}
				err += max(math.Abs(one.miss(r, misfit)-one.miss(r, 1)), math.Abs(one.miss(r, 1/misfit)-one.miss(r, 1)))
			}
			if err < least {
				best, least = r, err
			}
		}
	}
	return best, least
}

// likelihood returns the marginal log-likelihood where a round was made, and its numerical error,
// or NaN. It spoils the chains.
func (e *engine) likelihood(r *round) (value, mcse float64, err error) {
	e.joint.MoveTo(e.theta)
	path := e.scorer.NewPath(e.chains, r.moments)
	if slices.ContainsFunc(path.Curvatures, func(h float32) bool { return !(h < maxCurvature) }) {
		return math.NaN(), 0, nil
	}
	model := newNormalModel(path.Curvatures)
	rule, ruleError := model.chooseRule(e.likelihoodError / 2)
	value, variance := path.Start+model.miss(rule, 1), ruleError*ruleError
	if r.valueBias != nil {
		value, variance = value+stat.Mean(r.valueBias, nil), variance+math.Pow(standardError(r.valueBias), 2)
	}
	for i, tau := range rule.nodes {
		e.settings.Progress("likelihood", float64(i)/float64(len(rule.nodes)))
		// The nodes share what is left of the allowed variance, in proportion to their weights.
		weight := rule.weights[i]
		share := func(target float64) float64 {
			return math.Sqrt(max(target*target/4, target*target-variance) / floats.Sum(rule.weights[i:]) / weight)
		}
		path.MoveTo(tau)
		mean, noise, err := e.average(path, share(e.likelihoodError), share(e.mostLikelihoodError))
		if err != nil {
			return 0, 0, err
		}
		value, variance = value+weight*mean, variance+weight*weight*noise*noise
	}
	return value, math.Sqrt(variance), nil
}

// average returns the mean of a path's integrand and its error. That is within a tolerance, or within a
// looser one once passes are no longer cheap, unless their limit is reached.
func (e *engine) average(path *estep.Path, tolerance, looser float64) (mean, noise float64, err error) {
	if err := e.burnIn(); err != nil {
		return 0, 0, err
	}
	var draws []float64
	for passes, more := 0, e.warmUp/8; ; more = growth(passes, noise*noise/(tolerance*tolerance)) {
		for range more {
			if err := e.sample(sweepsPerPass, 0); err != nil {
				return 0, 0, err
			}
			draws, passes = append(draws, path.Integrand()...), passes+1
		}
		if passes >= max(leastPasses, e.cheapPasses/8) {
			tolerance = looser
		}
		if noise = chainError(draws); !(noise > tolerance) || passes >= e.maxPasses/4 {
			return stat.Mean(draws, nil), noise, nil
		}
	}
}
