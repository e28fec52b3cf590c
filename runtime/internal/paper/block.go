package paper

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/internal/random"
	"github.com/tci/tci/runtime/internal/glm"
	"github.com/tci/tci/samplers"
)

// block is one latent's levels. They share no row, so they are updated in parallel.
type block struct {
	latent, partner int     // the partner is the latent correlated with this one, or graph.None
	ids             []int32 // those of its group that some fitted row has
	jobs            []job
	accepted        float64
}

// job is some levels of a block, with the terms that they move.
type job struct {
	ids     []int32
	batches []*batch
}

// batch is a few terms of one factor.
type batch struct {
	*terms
	sites, owners []int32     // an owner is the place of a term's level in its job's ids
	slopes        [][]float64 // the derivative of each predictor in the latent; nil where it has none
	proposed      []float64   // the terms, if the proposals in hand are accepted
}

func (s *state) newBlock(l int) *block {
	const workPerJob = 2048
	latent := &s.g.Latents[l]
	group := &s.g.Groups[latent.Group]
	b := &block{latent: l, partner: graph.None}
	work := make([]int, len(group.IDs))
	for _, member := range group.Latents {
		if member != l {
			b.partner = member
		}
		for _, id := range s.g.Latents[member].Level[:s.g.Fitted] {
			work[id] = 1
		}
	}
	for _, id := range latent.Level[:s.g.Fitted] {
		work[id]++
	}
	jobOf, placeOf, load := make([]int, len(work)), make([]int32, len(work)), workPerJob
	for id := range work {
		if work[id] == 0 {
			continue
		}
		if load >= workPerJob {
			b.jobs, load = append(b.jobs, job{}), 0
		}
		j := &b.jobs[len(b.jobs)-1]
		jobOf[id], placeOf[id], load = len(b.jobs)-1, int32(len(j.ids)), load+work[id]
		b.ids, j.ids = append(b.ids, int32(id)), append(j.ids, int32(id))
	}
	for i := range s.terms {
		t := &s.terms[i]
		if !slices.ContainsFunc(t.Reads, func(p int) bool { return s.uses(p, l) }) {
			continue
		}
		open := make([]*batch, len(b.jobs))
		for site, row := range t.Rows {
			id := latent.Level[row]
			j := jobOf[id]
			if open[j] == nil || len(open[j].sites) == glm.BatchRows {
				open[j] = &batch{terms: t, slopes: make([][]float64, len(t.Reads))}
				b.jobs[j].batches = append(b.jobs[j].batches, open[j])
			}
			open[j].sites, open[j].owners = append(open[j].sites, int32(site)), append(open[j].owners, placeOf[id])
		}
	}
	return b
}

func (s *state) uses(predictor, latent int) bool {
	return slices.ContainsFunc(s.Predictors[predictor].Loadings, func(l graph.Loading) bool { return l.Latent == latent })
}

// setSlopes brings a block up to date with the loadings.
func (s *state) setSlopes(b *block) {
	parallel.For(s.threads, len(b.jobs), func(_, job int) {
		for _, t := range b.jobs[job].batches {
			for k, predictor := range t.Reads {
				clear(t.slopes[k])
				p := &s.Predictors[predictor]
				for j, loading := range p.Loadings {
					if loading.Latent != b.latent {
						continue
					}
					t.slopes[k] = resized(t.slopes[k], len(t.sites))
					for i, site := range t.sites {
						t.slopes[k][i] += s.slope(p, j, t.Rows[site])
					}
				}
			}
		}
	})
}

func resized(x []float64, n int) []float64 { return slices.Grow(x[:0], n)[:n] }

// sweep proposes a move for every level of a block, given all other latents.
func (s *state) sweep(b *block, seed uint64) {
	accepted := make([]int, len(b.jobs))
	parallel.For(s.threads, len(b.jobs), func(worker, job int) {
		w, j := s.workers[worker], &b.jobs[job]
		w.steps = resized(w.steps, len(j.ids))
		accepted[job] = samplers.RandomWalk(random.New(seed, uint64(b.latent), uint64(job)), s.options.Step, w.steps,
			func(steps []float64) []float64 { return s.logRatios(w, b, j, steps) })
		for i, id := range j.ids {
			s.latents[b.latent][id] += w.steps[i]
		}
		for _, t := range j.batches {
			t.move(w.steps)
		}
	})
	for _, count := range accepted {
		b.accepted += float64(count)
	}
}

// logRatios returns what each of a job's steps would add to the log posterior.
func (s *state) logRatios(w *worker, b *block, j *job, steps []float64) []float64 {
	w.logRatios = resized(w.logRatios, len(steps))
	for i, id := range j.ids {
		fromMean, variance := s.latents[b.latent][id], 1.0
		if b.partner != graph.None {
			rho := s.values[s.layout.Correlations[s.g.Latents[b.latent].Group]]
			fromMean, variance = fromMean-rho*s.latents[b.partner][id], 1-rho*rho
		}
		w.logRatios[i] = -steps[i] * (fromMean + steps[i]/2) / variance
	}
	for _, t := range j.batches {
		eta := t.predictors(w, t.sites)
		for k, slopes := range t.slopes {
			for i, slope := range slopes {
				eta[k][i] += slope * steps[t.owners[i]]
			}
		}
		t.proposed = append(t.proposed[:0], w.Evaluate(t.Factor, t.sites, eta, likelihood.Order{}).Value...)
		for i, site := range t.sites {
			w.logRatios[t.owners[i]] += t.proposed[i] - t.state[int(site)*(len(eta)+1)+len(eta)]
		}
	}
	return w.logRatios
}

// move brings a batch's terms up to date with the steps that were accepted.
func (t *batch) move(steps []float64) {
	for i, site := range t.sites {
		if step := steps[t.owners[i]]; step != 0 {
			state := t.state[int(site)*(len(t.slopes)+1):]
			for k, slopes := range t.slopes {
				if slopes != nil {
					state[k] += slopes[i] * step
				}
			}
			state[len(t.slopes)] = t.proposed[i]
		}
	}
}
