package sem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/estep"
)

// The marginal likelihood comes from path sampling (Gelman and Meng, 1998). Give each sampled
// variable, of posterior mean m, the prior N((1 - τ) m, τ). At τ = 0 the variables sit at m, and one
// pass gives the likelihood; τ = 1 is the model. With d = x - m and ℓ the likelihood's gradient,
//
//	log L = log p(y | m) - |m|²/2 + ∫ E[Σ d (ℓ - m)] / 2τ dτ.
//
// The posterior stays centred all along this path, so the integrand is small. Stein's identity,
// E[d (ℓ - m - d/τ) + 1] = 0, weighted by each variable's shrinkage τh / (1 + τh), then removes
// the noise that a variable of curvature h would make on its own.

// path is the state of the integration over τ.
type path struct {
	*engine
	means, curvatures []float32
	tau               float64
}

// likelihood returns the marginal log-likelihood where the field stands, and its Monte Carlo error.
// It spoils the chains.
func (e *engine) likelihood(means, curvatures []float32) (value, mcse float64, err error) {
	p := &path{engine: e, means: means, curvatures: curvatures, tau: 1}
	// Each term of the integrand goes as 1 / (1 + τh), which is smooth in log(1 + τ max h).
	top := 1 + 2*float64(slices.Max(curvatures))
	length := math.Log1p(top)
	count := 2 + int(length/3)
	if e.effort.likelihoodError < 1 {
		count = 3 + int(length/1.5)
	}
	nodes, weights := make([]float64, count), make([]float64, count)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, length)
	floats.Argsort(nodes, make([]int, count)) // the weights are symmetric
	variance, target := 0.0, e.effort.likelihoodError
	for i := count - 1; i >= 0; i-- {
		e.settings.Progress("likelihood", float64(count-1-i)/float64(count))
		tau := math.Expm1(nodes[i]) / top
		weight := weights[i] * (1/top + tau) / (2 * tau)
		// Nodes share what is left of the allowance; the first are the noisiest.
		allowance := max(0.1, 1-variance/(target*target)) * min(1, 2/float64(i+1))
		mean, noise, err := p.average(tau, target*math.Sqrt(allowance*0.9)/weight)
		if err != nil {
			return 0, 0, err
		}
		value, variance = value+weight*mean, variance+weight*weight*noise*noise
	}
	kernel.Fill(e.chains.W, means)
	return value + e.score(estep.Probe{}).likelihood(), math.Sqrt(variance), nil
}

// average returns the mean at tau of twice tau times the integrand, to about a given error.
func (p *path) average(tau, tolerance float64) (mean, noise float64, err error) {
	shift, stretch := make([]float32, p.field.Variables()), slices.Repeat([]float32{1}, p.field.Variables())
	for j, m := range p.means {
		h := float64(p.curvatures[j])
		stretch[j] = float32(math.Sqrt(tau / p.tau * (1 + p.tau*h) / (1 + tau*h)))
		shift[j] = m * (1 - stretch[j])
		p.chains.Sampler.SetPrior(j, (1-tau)*float64(m), tau)
	}
	p.chains.Sampler.Remap(shift, stretch)
	p.tau = tau
	if err := p.sample(p.effort.warmUp/4, 0.2); err != nil {
		return 0, 0, err
	}
	if err := p.sample(p.effort.warmUp/4, 0); err != nil {
		return 0, 0, err
	}
	var chains [estep.Lanes]float64
	for passes, look := 1, p.effort.pathPasses; ; passes++ {
		if err := p.sample(sweepsPerPass, 0); err != nil {
			return 0, 0, err
		}
		p.score(estep.Probe{})
		p.scorer.Commit(p.chains, false)
		floats.Add(chains[:], p.integrand())
		if passes < look {
			continue
		}
		mean, noise = stat.Mean(chains[:], nil)/float64(passes), standardError(chains[:])/float64(passes)
		if !(noise > tolerance) || passes >= p.effort.maxPasses/4 {
			return mean, noise, nil
		}
		look = min(p.effort.maxPasses/4, int(math.Ceil(float64(passes)*min(4, 1.1*noise*noise/(tolerance*tolerance)))))
	}
}

func standardError(independent []float64) float64 {
	return stat.StdErr(stat.StdDev(independent, nil), float64(len(independent)))
}

// integrand sums, in each lane, (1 - b) d (ℓ - m) + b (d²/τ - 1), where b is the shrinkage.
func (p *path) integrand() []float64 {
	variables, gradient := p.scorer.Gradient()
	sums := make([][estep.Lanes]float64, parallel.Chunks(len(variables), levelChunk))
	parallel.Ranges(p.settings.Threads, len(variables), levelChunk, func(_, from, to int) {
		var space [3][levelChunk]kernel.Vec
		var kept, shrunk [levelChunk]float32
		n, total := to-from, 0.0
		d, l, weighted := space[0][:n], space[1][:n], space[2][:n]
		for j, h := range p.curvatures[from:to] {
			b := p.tau * float64(h) / (1 + p.tau*float64(h))
			kept[j], shrunk[j], total = float32(1-b), float32(b/p.tau), total+b
		}
		kernel.Fill(d, p.means[from:to])
		kernel.Blend(d, &one, variables[from:to], &minusOne, d)
		kernel.Blend(l, &one, gradient[from:to], &one, d)
		kernel.Scale(l, kept[:n], l)
		kernel.Scale(weighted, shrunk[:n], d)
		kernel.Blend(l, &one, l, &one, weighted)
		for lane, sum := range kernel.Dot(d, l) {
			sums[from/levelChunk][lane] = float64(sum) - total
		}
	})
	lanes := make([]float64, estep.Lanes)
	for i := range sums {
		floats.Add(lanes, sums[i][:])
	}
	return lanes
}
