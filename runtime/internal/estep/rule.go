package estep

import (
	"slices"

	"github.com/tci/tci/internal/kernel"
)

// Rule is the posterior of the collapsed latent, given the sampled variables of a state: for each
// level, evenly spaced nodes with weights that sum to 1 in each lane. Its fields hold until the next Update.
type Rule struct {
	Latent  int
	Level   []int32        // by ID, or graph.None
	First   []kernel.Vec   // by level: the latent's value at the first node
	Step    []float32      // by level
	Weights [][]kernel.Vec // by level and node
	Means   [][]float32    // of those weights, over the lanes
	// Unresolved counts the levels that no grid within the limits could hold.
	Unresolved int

	scorer *Scorer
	chains *Chains
	kept   [][]kernel.Vec // the weights of each chunk, by its first level
	means  [][]float32    // likewise
}

// NewRule returns the rule of some chains. A fine rule is right to the digits of float32, also for
// functions that are steeper than the likelihood. Otherwise each level is right to about 1e-3, with
// errors that cancel between draws.
func (jd *Joint) NewRule(c *Chains, fine bool) *Rule {
	const reach, step = 7.5, 0.2
	la, sc := &jd.latents[jd.collapsed], jd.NewScorer()
	levels := len(la.ids)
	r := &Rule{
		Latent: jd.collapsed, Level: la.level, First: make([]kernel.Vec, levels), Step: make([]float32, levels),
		Weights: make([][]kernel.Vec, levels), scorer: sc, chains: c, kept: make([][]kernel.Vec, levels),
		Means: make([][]float32, levels), means: make([][]float32, levels),
	}
	sc.integrated = r.keep
	if sc.SetResolution(Resolution{Spacing: 2.5, Depth: 6}); fine {
		sc.SetResolution(Resolution{Spacing: 1, Depth: 20})
		for level := range levels {
			sc.kept.start[level] = kernel.Splat(-reach)
			sc.kept.respace(level, 2*reach, step)
		}
	}
	return r
}

// Update integrates at the chains' current state.
func (r *Rule) Update() {
	r.Unresolved = r.scorer.Score(r.chains.State, Probe{Plain: true}).Unresolved
	r.scorer.Commit(r.chains, false)
}

// keep copies a chunk's weights. Nodes that carry none are kept too, since a price may rest on them.
func (r *Rule) keep(p *pass) {
	sc := r.scorer
	la := &sc.jd.latents[r.Latent]
	kept := append(r.kept[p.first][:0], p.values...)
	means := slices.Grow(r.means[p.first][:0], len(kept))[:len(kept)]
	kernel.Means(means, kept)
	r.kept[p.first], r.means[p.first] = kept, means
	for j, line := range p.lines {
		level := p.first + j
		pattern := la.group.patterns[la.group.pattern[la.ids[level]]]
		r.First[level], r.Weights[level] = sc.work.values[r.Latent][level], kept[line.Offset:][:line.Count]
		r.Means[level] = means[line.Offset:][:line.Count]
		r.Step[level] = sc.trial.step[level] * float32(pattern.entry(pattern.factor, la.place, la.place))
	}
}

// Variables returns the whitened variables of a sampled latent, and the gradient in each of the log
// posterior density with the collapsed latent integrated out. Level gives each ID's place among them, or graph.None.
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
