package paper

import (
	"context"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/internal/random"
	"github.com/tci/tci/runtime/internal/glm"
	"github.com/tci/tci/runtime/internal/irls"
)

// terms holds a factor's terms at the current parameters and latents.
type terms struct {
	*likelihood.Factor
	sites []int32   // 0, 1, 2 and so on
	state []float64 // site after site, its predictors and then its log-likelihood
}

func newTerms(f *likelihood.Factor) terms {
	t := terms{f, make([]int32, len(f.Rows)), make([]float64, len(f.Rows)*(len(f.Reads)+1))}
	for i := range t.sites {
		t.sites[i] = int32(i)
	}
	return t
}

// worker is one thread's room.
type worker struct {
	*likelihood.Evaluator
	eta              glm.Buffer
	steps, logRatios []float64
}

// predictors returns the predictors at a batch of sites, by column.
func (t *terms) predictors(w *worker, sites []int32) [][]float64 {
	eta := w.eta.Take(len(t.Reads), len(sites))
	for k, column := range eta {
		for i, site := range sites {
			column[i] = t.state[int(site)*(len(eta)+1)+k]
		}
	}
	return eta
}

// sample is the SE-step.
func (s *state) sample(ctx context.Context, iteration int) ([]irls.Draw, error) {
	s.setTerms()
	for _, b := range s.blocks {
		s.setSlopes(b)
	}
	var draws []irls.Draw
	for sweep := 1; sweep <= s.options.Sweeps; sweep++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		seed := func(use uint64) uint64 { return random.Key(s.seed, use, uint64(iteration), uint64(sweep)) }
		for _, b := range s.blocks {
			s.sweep(b, seed(forSweep))
		}
		if slices.Contains(s.options.Keep, sweep) {
			draws = append(draws, s.keep(seed(forDelays)))
		}
	}
	return draws, nil
}

// setTerms brings the terms up to date with the parameters.
func (s *state) setTerms() {
	free := s.Free(s.values)
	for _, t := range s.terms {
		parallel.Ranges(s.threads, len(t.Rows), glm.BatchRows, func(worker, from, to int) {
			w, rows := s.workers[worker], t.Rows[from:to]
			eta := w.eta.Take(len(t.Reads), len(rows))
			for k, predictor := range t.Reads {
				s.Fixed(eta[k], predictor, rows, free)
				p := &s.Predictors[predictor]
				for j, loading := range p.Loadings {
					x, level := s.latents[loading.Latent], s.g.Latents[loading.Latent].Level
					for i, row := range rows {
						eta[k][i] += s.slope(p, j, row) * x[level[row]]
					}
				}
			}
			for i, logLik := range w.Evaluate(t.Factor, t.sites[from:to], eta, likelihood.Order{}).Value {
				state := t.state[(from+i)*(len(eta)+1):]
				for k := range eta {
					state[k] = eta[k][i]
				}
				state[len(eta)] = logLik
			}
		})
	}
}

// slope returns the derivative of a row's predictor in the latent of its j-th loading.
func (s *state) slope(p *likelihood.Predictor, j int, row int32) float64 {
	if c := p.Loadings[j].Column; c != graph.None {
		return s.values[p.FirstLoading+j] * s.g.Columns[c].At(int(row))
	}
	return s.values[p.FirstLoading+j]
}

// keep copies the latents, and draws what the unseen rows hide.
func (s *state) keep(seed uint64) (d irls.Draw) {
	for _, x := range s.latents {
		d.Latents = append(d.Latents, slices.Clone(x))
	}
	d.Factors = s.completed(func(t *terms, pending, delays []float64) {
		dist, own := s.Dist(t.Outcome, s.values), slices.Index(t.Reads, t.Outcome)
		rule := outcomes.Observation(&s.g.Outcomes[t.Outcome])
		parallel.Ranges(s.threads, len(t.Rows), glm.BatchRows, func(worker, from, to int) {
			w, rng := s.workers[worker], random.New(seed, uint64(t.Outcome), uint64(from))
			eta := t.predictors(w, t.sites[from:to])
			copy(pending[from:to], w.Pending(t.Factor, t.sites[from:to], eta))
			for i := from; i < to; i++ {
				if pending[i] > 0 {
					_, delays[i] = rule.At(int(t.Rows[i])).DrawLate(dist, rng, eta[own][i-from])
				}
			}
		})
	})
	return d
}

// completed returns the factors of the complete data. For each site of an Unseen factor, impute may
// raise from 0 the probability that its event is still to come, and say when it would.
func (s *state) completed(impute func(t *terms, pending, delays []float64)) (factors []likelihood.Factor) {
	for _, t := range s.terms {
		if t.Kind != graph.Unseen {
			factors = append(factors, *t.Factor)
			continue
		}
		pending, delays := make([]float64, len(t.Rows)), make([]float64, len(t.Rows))
		impute(&t, pending, delays)
		event, delay := s.Complete(t.Factor, pending, delays)
		factors = append(factors, event, delay)
	}
	return factors
}
