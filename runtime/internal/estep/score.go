package estep

import (
	"math"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// Score is, in each lane, the log of the joint density of the data and the sampled variables
// (less their normal constants), with the collapsed latent integrated out.
//
// Its gradient is taken with the variables carried along by the transport. That adds a term of
// posterior mean zero, so by Fisher's identity its mean is still the marginal score, but the term
// cancels most of the Monte Carlo noise.
type Score struct {
	Value    [Lanes]float64
	Gradient [][Lanes]float64 // by coordinate
}

// Probe says where and how a Scorer evaluates.
type Probe struct {
	// Move is the field's coordinates less those to which the state belongs, or nil.
	Move []float64
	// Spread moves each lane on its own; it may be nonzero for coefficients only, and the score
	// then holds for those alone. At most one of Move and Spread is set.
	Spread []kernel.Vec
	// Difference is for a small move from the last Commit, whose gradient will be subtracted: the
	// lattices stay as they are, and the variables follow the stretch as well as the transport.
	Difference bool
	// Survey records what UpdateTransport needs.
	Survey bool
}

// maxJobs bounds the partial sums of a pass.
const maxJobs = 96

// Scorer evaluates a field that has a collapsed latent.
type Scorer struct {
	f       *Field
	spacing float32   // see Fidelity
	floors  []float32 // by sheet: the logit below which an unseen site is left out

	kept, trial lattices
	work        *State       // the variables of the last pass; lattices' first points if collapsed
	gradient    []kernel.Vec // of the last pass's value in each variable
	expected    []kernel.Vec // each collapsed variable's mean
	shift       []float32    // how far the transport carried each variable in the last pass
	sites       [][]siteArm  // by sheet and arm
	centres     []float32    // each variable's mean in the last survey
	pulls       []float32    // and the mean of its gradient
	skews       []float32    // see surveySkews
	// The transport, in two parts; both are empty before its first update.
	loadings, coefficients carrier
	stretch                *stretch     // nil unless asked for
	covariance             []kernel.Vec // of each collapsed variable and its latent's gradient; nil without cells
	partials               []partial
	iota                   []int32

	// The transport solver's space, kept between updates.
	entries [][][]float32
	scaling []float32
	buffers [][]kernel.Vec
}

// siteArm holds results for one argument of a sheet's sites.
type siteArm struct {
	gradient []kernel.Vec
	// From the last survey: the mean gradient, and the vector whose outer product with itself
	// stands for the site's curvature.
	mean, root []float32
}

// partial is one job's share of a Score.
type partial struct {
	value    [Lanes]float64
	gradient []kernel.Vec
}

// NewScorer returns a scorer, whose fidelity must then be set.
func (f *Field) NewScorer() *Scorer {
	levels := f.variables - f.Sampled()
	sc := &Scorer{
		f: f, kept: newLattices(levels), trial: newLattices(levels), work: f.NewState(),
		gradient: large[kernel.Vec](f.variables), expected: large[kernel.Vec](levels),
		shift: make([]float32, f.variables), centres: make([]float32, f.variables), skews: make([]float32, levels), pulls: make([]float32, f.variables),
		partials: make([]partial, maxJobs),
	}
	sc.loadings, sc.coefficients = f.newCarriers()
	sc.kept.start, sc.trial.start = startingPoints(levels), sc.work.W[f.Sampled():]
	if len(f.latents[f.collapsed].cells) > 0 {
		sc.covariance = large[kernel.Vec](levels)
	}
	longest := variableChunk
	for _, s := range f.sheets {
		n, arms := len(s.rows), make([]siteArm, len(s.arms))
		for i := range arms {
			arms[i] = siteArm{large[kernel.Vec](n), make([]float32, n), make([]float32, n)}
		}
		sc.sites, longest = append(sc.sites, arms), max(longest, n)
	}
	sc.iota = identity(longest)
	for i := range sc.partials {
		sc.partials[i].gradient = make([]kernel.Vec, len(f.Layout.Parameters))
	}
	return sc
}

// Score evaluates the field, as last Set, at the sampled variables of a state.
func (sc *Scorer) Score(s *State, p Probe) *Score {
	f := sc.f
	score := &Score{Gradient: make([][Lanes]float64, len(f.theta))}
	collapsed := f.blocks[len(f.blocks)-1]
	f.refresh(collapsed)
	if p.Survey {
		for _, sh := range f.sheets {
			sh.strained.Store(false)
		}
	}
	sc.assemble(s, p)
	spread := sc.spreadByArm(p.Spread)
	sc.sum(score, len(collapsed.bounds)-1, func(w *worker, out *partial, chunk int) { sc.collapse(w, out, chunk, p, spread) })
	for _, b := range f.blocks[:len(f.blocks)-1] {
		sc.sum(score, len(b.bounds)-1, func(w *worker, out *partial, chunk int) { sc.collect(w, out, b, chunk) })
	}
	sc.whiten(score)
	sc.sumVariables(score, 0, f.Sampled(), func(w *worker, out *partial, from, to int) {
		x := sc.work.W[from:to]
		for l, square := range kernel.Dot(x, x) {
			out.value[l] -= float64(square) / 2
		}
		sc.finish(w, out, from, x, p)
	})
	sc.sumVariables(score, f.Sampled(), f.variables, func(w *worker, out *partial, from, to int) {
		sc.finish(w, out, from, sc.expected[from-f.Sampled():to-f.Sampled()], p)
	})
	if sc.stretch != nil && p.Spread == nil {
		sc.addStretch(score)
	}
	constant := -float64(len(sc.expected)) * math.Log(2*math.Pi) / 2
	for _, sh := range f.sheets {
		constant += sh.constant
	}
	for l := range score.Value {
		score.Value[l] += constant
	}
	return score
}

// Gradient returns the last Score's variables, and the derivative of its value in each.
// Both are valid for sampled variables, until the next use of the scorer.
func (sc *Scorer) Gradient() (variables, gradient []kernel.Vec) {
	return sc.work.W[:sc.f.Sampled()], sc.gradient[:sc.f.Sampled()]
}

// variableChunk is the number of variables in one step of a loop over all of them.
const variableChunk = 256

var one, minusOne = kernel.Splat(1), kernel.Splat(-1)

// assemble fills the working state.
func (sc *Scorer) assemble(s *State, p Probe) {
	f, sampled := sc.f, sc.f.Sampled()
	copy(sc.trial.step, sc.kept.step)
	copy(sc.trial.count, sc.kept.count)
	copyVecs(sc.work.W[:sampled], s.W, f.threads)
	copyVecs(sc.trial.start, sc.kept.start, f.threads)
	sc.carry(p)
	if p.Difference && p.Move != nil && sc.stretch != nil {
		sc.flow(s, p.Move)
	}
	f.Refresh(sc.work)
}

// spreadByArm scales each arm's share of a spread to the units of its argument.
func (sc *Scorer) spreadByArm(spread []kernel.Vec) map[*arm][]kernel.Vec {
	if spread == nil {
		return nil
	}
	byArm := make(map[*arm][]kernel.Vec)
	for _, s := range sc.f.sheets {
		for i := range s.arms {
			a := &s.arms[i]
			own := spread[sc.f.Layout.Coefficients[a.outcome]:][:sc.f.predictors[a.outcome].width]
			gain, zero := kernel.Splat(float32(sc.f.gain(a))), kernel.Vec{}
			byArm[a] = make([]kernel.Vec, len(own))
			kernel.Blend(byArm[a], &gain, own, &zero, own)
		}
	}
	return byArm
}

// sum runs do on every item and adds up what it leaves in out, in an order fixed by the count.
// With a nil score there is nothing to add.
func (sc *Scorer) sum(score *Score, items int, do func(w *worker, out *partial, item int)) {
	jobs := min(items, maxJobs)
	parallel.For(sc.f.threads, jobs, func(worker, job int) {
		w, out := sc.f.workers[worker], &sc.partials[job]
		out.value = [Lanes]float64{}
		clear(out.gradient)
		for item := job * items / jobs; item < (job+1)*items/jobs; item++ {
			w.reset()
			do(w, out, item)
		}
	})
	if score == nil {
		return
	}
	for _, out := range sc.partials[:jobs] {
		for l, value := range out.value {
			score.Value[l] += value
		}
		for at := range out.gradient {
			for l, g := range &out.gradient[at] {
				score.Gradient[at][l] += float64(g)
			}
		}
	}
}

func (sc *Scorer) sumVariables(score *Score, from, to int, do func(w *worker, out *partial, from, to int)) {
	sc.sum(score, parallel.Chunks(to-from, variableChunk), func(w *worker, out *partial, chunk int) {
		first := from + chunk*variableChunk
		do(w, out, first, min(to, first+variableChunk))
	})
}

// finish adds the prior to some variables' gradients, and their transport to the score.
func (sc *Scorer) finish(w *worker, out *partial, from int, x []kernel.Vec, p Probe) {
	gradient := sc.gradient[from:][:len(x)]
	kernel.Blend(gradient, &one, gradient, &minusOne, x)
	sc.addTransport(w, out, from, from+len(x))
	if p.Survey {
		kernel.Means(sc.centres[from:][:len(x)], x)
		kernel.Means(sc.pulls[from:][:len(x)], gradient)
	}
}

// Shift returns how far the transport carried each variable in the last Score.
func (sc *Scorer) Shift() []float32 { return sc.shift }
