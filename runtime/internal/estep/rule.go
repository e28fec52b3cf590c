package estep

import (
	"slices"

	"github.com/tci/tci/internal/kernel"
)

// Rule gives the posterior of the collapsed latent, given the sampled variables of a state: for each
// level, evenly spaced nodes with weights that sum to 1 in each lane. The weights of a large book would
// outweigh all else in memory, so they are shown a chunk of levels at a time, and not kept.
type Rule struct {
	Latent int
	Level  []int32 // by ID, or graph.None
	Bounds []int   // chunk c holds the levels from Bounds[c] up to Bounds[c+1]

	scorer *Scorer
	chains *Chains
}

// Nodes is the rule of one level. Nodes that carry no weight are there too, since a price may rest on them.
type Nodes struct {
	First   *kernel.Vec // the latent's value at the first
	Step    float32
	Weights []kernel.Vec
	Least   float32 // among the lanes, of the mean of the node's number
}

// NewRule returns the rule of some chains. A fine rule is right to the digits of float32, also for
// functions that are steeper than the likelihood. Otherwise each level is right to about 1e-3, with
// errors that cancel between draws.
func (jd *Joint) NewRule(c *Chains, fine bool) *Rule {
	const reach, step = 7.5, 0.2
	la, sc := &jd.latents[jd.collapsed], jd.NewScorer()
	r := &Rule{Latent: jd.collapsed, Level: la.level, scorer: sc, chains: c}
	for _, bound := range jd.blocks[len(jd.blocks)-1].bounds {
		r.Bounds = append(r.Bounds, bound-jd.Sampled())
	}
	if sc.SetResolution(Resolution{Spacing: 2.5, Depth: 6}); fine {
		sc.SetResolution(Resolution{Spacing: 1, Depth: 20})
		for level := range la.ids {
			sc.kept.start[level] = kernel.Splat(-reach)
			sc.kept.respace(level, 2*reach, step)
		}
	}
	return r
}

// Freeze frees the design matrices, and spares each pass the coefficients' gradient. The joint density cannot be Set again.
func (jd *Joint) Freeze() { clear(jd.designs) }

// Place carries the chains, and their proposals, to the levels of which the data say much. A sampler that
// began at the prior would take dozens of sweeps to find those with a rare event.
func (r *Rule) Place() {
	r.scorer.Score(r.chains.State, Probe{FitQuadratics: true, Plain: true})
	r.scorer.Commit(r.chains, true)
}

// Chunk returns the one that holds an ID's level, which it must have.
func (r *Rule) Chunk(id int32) int {
	after, _ := slices.BinarySearch(r.Bounds, int(r.Level[id])+1)
	return after - 1
}

// Each integrates at the chains' current state, and visits the levels of some chunks, or if nil of all, in parallel.
// It returns the number of levels that no grid within the limits could hold.
func (r *Rule) Each(chunks []int, visit func(worker, chunk int, levels []Nodes)) (unresolved int) {
	sc := r.scorer
	la, space := &sc.jd.latents[r.Latent], make([][]Nodes, len(sc.jd.workers))
	sc.integrated = func(p *pass) {
		worker, least := slices.Index(sc.jd.workers, p.worker), p.floats.take(len(p.lines))
		kernel.Mins(least, p.moments.Mean)
		levels := space[worker][:0]
		for j, line := range p.lines {
			level := p.first + j
			pattern := la.group.patterns[la.group.pattern[la.ids[level]]]
			step := sc.trial.step[level] * float32(pattern.entry(pattern.factor, la.place, la.place))
			levels = append(levels, Nodes{&sc.work.values[r.Latent][level], step, p.values[line.Offset:][:line.Count], least[j]})
		}
		chunk, _ := slices.BinarySearch(r.Bounds, p.first)
		space[worker] = levels
		visit(worker, chunk, levels)
	}
	unresolved = sc.Score(r.chains.State, Probe{Plain: true, Chunks: chunks}).Unresolved
	sc.integrated = nil
	sc.Commit(r.chains, false)
	return unresolved
}

// Variables returns the whitened variables of a sampled latent, and the gradient in each of the log
// posterior density, at the last pass, with the collapsed latent integrated out. Level gives each ID's place among them, or graph.None.
func (r *Rule) Variables(latent int) (level []int32, variables, gradient []kernel.Vec) {
	la := &r.scorer.jd.latents[latent]
	return la.level, r.chains.W[la.from:la.to], r.scorer.gradient[la.from:la.to]
}

// Pulls returns, by fitted row, the mean derivative of its log-likelihood in an outcome's predictor.
func (r *Rule) Pulls(outcome int) []float32 {
	jd := r.scorer.jd
	pulls := make([]float32, jd.g.Fitted)
	for _, b := range jd.batches {
		for i, p := range b.predictors {
			if p.outcome != outcome {
				continue
			}
			means := make([]float32, len(b.rows))
			kernel.Means(means, r.scorer.terms[b.index][i].gradient)
			for term, row := range b.rows {
				pulls[row] += float32(p.slope) * means[term]
			}
		}
	}
	return pulls
}
