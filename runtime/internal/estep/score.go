package estep

import (
	"math"

	"github.com/tci/tci/internal/kernel"
)

// Score is, in each lane, the log of the joint density of the data and the sampled variables
// (less their normal constants), with the collapsed latent integrated out.
//
// Its gradient includes the control variates. They have posterior mean zero, so by Fisher's identity
// the gradient's mean is still the marginal score, but they cancel most of its Monte Carlo noise.
// Without the second-order one, it is also the derivative of Value as a Probe moves.
type Score struct {
	Value    [Lanes]float64
	Gradient [][Lanes]float64 // by coordinate
	// Controls holds the second-order control variate of each coordinate.
	Controls [][Lanes]float64
	// Conditional is the mean over lanes of Value without the sampled variables' prior.
	Conditional float64
	// Unresolved counts the collapsed levels whose integrals no grid within the limits could hold.
	Unresolved int
}

// Probe says where and how a Scorer evaluates.
type Probe struct {
	// Move is the current coordinates less those to which the state belongs, or nil.
	Move []float64
	// Spread moves each lane on its own; it may be nonzero for coefficients only, and the score
	// then holds for those alone. At most one of Move and Spread is set.
	Spread []kernel.Vec
	// Difference is for a small move from the last Commit, whose gradient will be subtracted: the
	// grids stay as they are, and the variables follow both control variates. The value is left out.
	Difference bool
	// FitQuadratics records what UpdateControls needs.
	FitQuadratics bool
	// Survey asks only for the change in the value, and the gradient in the coefficients, the shapes and the
	// collapsed latent's loadings, as a sample of the levels gives them. It is for use before there are control variates.
	Survey bool
	// Chunks, unless it is nil, lists the only chunks of the collapsed latent to be integrated. The score is then of no use.
	Chunks []int
	// Plain leaves out the second-order control variate, for a caller that has no use for the score's gradient.
	Plain bool
}

// Scorer evaluates a joint density that has a collapsed latent.
type Scorer struct {
	jd         *Joint
	spacing    float32   // see Resolution
	edgeWeight float32   // the most that an end node may carry
	slack      []float32 // by level: how far the inverse of its spacing may fall short
	floors     []float32 // by batch: the logit below which an unseen term is left out

	kept, trial grids
	work        *State          // the variables of the last pass; grids' first nodes if collapsed
	gradient    []kernel.Vec    // of the last pass's value in each variable
	expected    []kernel.Vec    // each collapsed variable's mean
	shift       []float32       // how far the last pass moved each variable
	terms       [][]termResults // by batch and predictor
	centres     []float32       // each variable's mean in the last quadratic fit
	pulls       []float32       // and the mean of its gradient
	skews       []float32       // see findSkews
	// The first-order control variate, in two parts; both are empty before its first update.
	loadings, coefficients firstOrder
	corrections            []float32    // the sources that Correct has added, laid out as the loadings' rates; nil if none
	secondOrder            *secondOrder // nil unless asked for
	polynomials            *polynomials // likewise
	fitted                 bool         // whether the last pass made a quadratic fit
	covariance             []kernel.Vec // of each collapsed variable and its latent's gradient; nil without cells
	weights                []Weight
	integrated             func(p *pass) // if not nil, is shown each chunk of levels once its weights are known
	partials               []partial
	jobs                   int // how many of those are in use
	iota                   []int32

	// The solver's space, kept between updates.
	entries [][][]float32
	scaling []float32
	buffers [][]kernel.Vec
}

// termResults holds results for one argument of a batch's terms.
type termResults struct {
	gradient []kernel.Vec
	// From the last quadratic fit: the mean gradient, and the vector whose outer product with itself
	// stands for the term's curvature.
	mean, root []float32
}

// NewScorer returns a scorer, whose resolution must then be set.
func (jd *Joint) NewScorer() *Scorer {
	levels := jd.variables - jd.Sampled()
	idle := large[kernel.Vec](max(jd.variables, 2*levels)) // between passes
	sc := &Scorer{
		jd: jd, kept: newGrids(levels), trial: newGrids(levels), work: jd.NewState(),
		gradient: large[kernel.Vec](jd.variables), expected: idle[:levels], buffers: [][]kernel.Vec{idle[:jd.variables]},
		shift: make([]float32, jd.variables), centres: make([]float32, jd.variables), skews: make([]float32, levels), pulls: make([]float32, jd.variables),
		slack: make([]float32, levels), partials: make([]partial, maxJobs),
	}
	sc.loadings, sc.coefficients = jd.newFirstOrder()
	sc.kept.start, sc.trial.start = firstNodes(levels), sc.work.W[jd.Sampled():]
	if len(jd.latents[jd.collapsed].cells) > 0 {
		sc.covariance = idle[levels : 2*levels]
	}
	longest := max(variableChunk, len(jd.Layout.Parameters))
	for _, s := range jd.batches {
		n, predictors := len(s.rows), make([]termResults, len(s.predictors))
		for i := range predictors {
			predictors[i] = termResults{large[kernel.Vec](n), make([]float32, n), make([]float32, n)}
		}
		sc.terms, longest = append(sc.terms, predictors), max(longest, n)
	}
	sc.iota = identity(longest)
	for i := range sc.partials {
		sc.partials[i].gradient = make([]kernel.Vec, len(jd.Layout.Parameters))
	}
	return sc
}

// Score evaluates the joint density, as last Set, at the sampled variables of a state.
func (sc *Scorer) Score(s *State, p Probe) *Score {
	jd := sc.jd
	collapsed := jd.blocks[len(jd.blocks)-1]
	jd.refresh(collapsed)
	sc.fitted = p.FitQuadratics
	sc.assemble(s, p)
	spread := sc.spreadByPredictor(p.Spread)
	if p.Survey {
		return sc.survey(p, spread)
	} else if p.Chunks != nil {
		sc.each(len(p.Chunks), func(w *worker, out *partial, i int) { sc.collapse(w, out, p.Chunks[i], p, spread) })
		return sc.total()
	}
	sc.each(len(collapsed.bounds)-1, func(w *worker, out *partial, chunk int) { sc.collapse(w, out, chunk, p, spread) })
	sc.each(len(jd.tour), func(w *worker, out *partial, i int) {
		sc.collect(w, out, jd.blocks[jd.tour[i].block], jd.tour[i].chunk)
	})
	sc.whiten()
	sc.eachRange(0, jd.Sampled(), func(w *worker, out *partial, from, to int) {
		x := sc.work.W[from:to]
		for l, square := range kernel.Dot(x, x) {
			out.prior[l] -= float64(square) / 2
		}
		sc.finish(w, out, from, x, p)
	})
	sc.eachRange(jd.Sampled(), jd.variables, func(w *worker, out *partial, from, to int) {
		sc.finish(w, out, from, sc.expected[from-jd.Sampled():to-jd.Sampled()], p)
	})
	higher := sc.secondOrder != nil && p.Spread == nil && !p.Plain
	if higher {
		sc.addPolynomials(p.Difference)
	}
	score := sc.total()
	if higher {
		sc.addSecondOrder(score, p)
	}
	constant := -float64(len(sc.expected)) * math.Log(2*math.Pi) / 2
	for _, fb := range jd.batches {
		constant += fb.constant
	}
	score.Conditional += constant
	for l := range score.Value {
		score.Value[l] += constant
	}
	return score
}

// assemble fills the working state.
func (sc *Scorer) assemble(s *State, p Probe) {
	jd, sampled := sc.jd, sc.jd.Sampled()
	sc.trial.copy(&sc.kept, jd.threads)
	copyVecs(sc.work.W[:sampled], s.W, jd.threads)
	if sc.translate(p); p.Difference && p.Move != nil && sc.secondOrder != nil {
		sc.flow(s, sc.weighMove(p.Move))
		sc.flowPolynomials(s, p.Move)
	}
	jd.Refresh(sc.work)
}

// spreadByPredictor scales each predictor's share of a spread to the units of its argument.
func (sc *Scorer) spreadByPredictor(spread []kernel.Vec) map[*predictor][]kernel.Vec {
	if spread == nil {
		return nil
	}
	byPredictor := make(map[*predictor][]kernel.Vec)
	for _, s := range sc.jd.batches {
		for i := range s.predictors {
			a := &s.predictors[i]
			own := spread[sc.jd.Layout.Coefficients[a.outcome]:][:sc.jd.designs[a.outcome].width]
			gain, zero := kernel.Splat(float32(sc.jd.gain(a))), kernel.Vec{}
			byPredictor[a] = make([]kernel.Vec, len(own))
			kernel.Blend(byPredictor[a], &gain, own, &zero, own)
		}
	}
	return byPredictor
}

// finish adds the prior to some variables' gradients, and their first-order control variate to the score.
func (sc *Scorer) finish(w *worker, out *partial, from int, x []kernel.Vec, p Probe) {
	gradient := sc.gradient[from:][:len(x)]
	kernel.Blend(gradient, &kernel.One, gradient, &kernel.MinusOne, x)
	sc.addFirstOrder(w, out, from, from+len(x))
	if p.FitQuadratics {
		kernel.Means(sc.centres[from:][:len(x)], x)
		kernel.Means(sc.pulls[from:][:len(x)], gradient)
	}
}
