package estep

// Path sampling (Gelman and Meng, 1998) gives each sampled variable, of posterior mean m, the prior
// N((1 - τ) m, τ). At τ = 0 the variables sit at m, and one pass gives the likelihood; τ = 1 is the
// model. With d = x - m and ℓ the likelihood's gradient,
//
//	log L = log p(y | m) - |m|²/2 + ∫ E[d·(ℓ - m)] / 2τ dτ.
//
// The posterior stays centred all along this path, so the integrand is small. From it we subtract
// V·z + div V, which has mean zero (Stein's identity), where z = ℓ - m - d/τ. The velocity V has three
// parts. The first is d times the shrinkage b = τh / (1 + τh) of a variable of curvature h, and cancels
// the noise that it makes on its own. The second is the off-diagonal part of M E'(I - P) E d, as in
// second_order.go, and cancels that of variables that share terms. The third is constant, and cancels
// the part of a skewed posterior's noise that is linear in d.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/kernel"
)

// Path is the state of some chains on the path. It spoils them for any other use.
type Path struct {
	// Start is the log-likelihood at τ = 0.
	Start float64
	// Curvatures holds h for each sampled variable.
	Curvatures []float32

	sc           *Scorer
	chains       *Chains
	means, skews []float32 // m, and ℓ - m there
	tau          float64
}

// NewPath puts chains at τ = 1. The moments and the control variates must be those of their posterior.
func (sc *Scorer) NewPath(chains *Chains, moments *Moments) *Path {
	p := &Path{sc: sc, chains: chains, tau: 1}
	p.means, p.Curvatures = moments.summary()
	centre := &State{W: sc.gradient[:len(p.means)]} // Score has read it before it writes there
	kernel.Fill(centre.W, p.means)
	p.Start = floats.Sum(sc.Score(centre, Probe{Plain: true}).Value[:]) / Lanes
	p.skews = make([]float32, len(p.means))
	kernel.Means(p.skews, centre.W)
	return p
}

// MoveTo changes τ, and shrinks the chains as their posterior would if it were normal.
func (p *Path) MoveTo(tau float64) {
	n := p.sc.jd.variables
	shift, scale := make([]float32, n), slices.Repeat([]float32{1}, n)
	for j, m := range p.means {
		h := float64(p.Curvatures[j])
		scale[j] = float32(math.Sqrt(tau / p.tau * (1 + p.tau*h) / (1 + tau*h)))
		shift[j] = m * (1 - scale[j])
		p.chains.Sampler.SetPrior(j, (1-tau)*float64(m), tau)
	}
	p.chains.Sampler.Remap(shift, scale)
	p.tau = tau
}

// Integrand returns the derivative of the log-likelihood in τ, as each lane's draw estimates it.
func (p *Path) Integrand() []float64 {
	sc, so, tau := p.sc, p.sc.secondOrder, float32(p.tau)
	sc.Score(p.chains.State, Probe{Plain: true})
	sc.Commit(p.chains, false)
	addLanes := func(out *partial, x, y []kernel.Vec, constant float64) {
		for l, product := range kernel.Dot(x, y) {
			out.value[l] += float64(product) + constant
		}
	}
	// This leaves d in the working variables, and z, scaled from M at 1 to M at τ, in their gradients.
	sc.eachRange(0, len(p.means), func(w *worker, out *partial, from, to int) {
		n, d, z := to-from, sc.work.W[from:to], sc.gradient[from:to]
		own, constant, rescale, scratch := w.floats.take(n), w.floats.take(n), w.floats.take(n), w.vecs.take(n)
		divergence := 0.0
		for j, h := range p.Curvatures[from:to] {
			kept, m := 1/(1+tau*h), so.covariances[from+j]
			rescale[j] = tau / (m + tau*(1-m))
			own[j] = so.curvatures[from+j]*m*rescale[j] - tau*h*kept
			constant[j] = p.skews[from+j] * tau * kept * kept * (1 - 3*tau*kept*(1+h))
			divergence += float64(tau * h * kept)
		}
		kernel.Fill(scratch, p.means[from:to])
		kernel.Blend(d, &kernel.One, d, &kernel.MinusOne, scratch)
		kernel.Blend(z, &kernel.One, z, &kernel.One, d)
		addLanes(out, d, z, -divergence)
		pull := kernel.Splat(-1 / tau)
		kernel.Blend(z, &kernel.One, z, &pull, d)
		kernel.Scale(scratch, own, d)
		addLanes(out, scratch, z, 0)
		kernel.Fill(scratch, constant)
		addLanes(out, scratch, z, 0)
		kernel.Scale(z, rescale, z)
	})
	sc.respond(nil)
	sc.gather(func(w *worker, out *partial, r run) {
		sums := w.vecs.zeros(r.end - r.first)
		kernel.Accumulate(sums, r.owner, r.terms, r.term, r.entries, 1)
		addLanes(out, sums, sc.work.W[r.first:r.end], 0)
	})
	sum := sc.total()
	floats.Scale(1/(2*p.tau), sum.Value[:])
	return sum.Value[:]
}
