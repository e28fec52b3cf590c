package paper

import (
	"context"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/glm"
)

// site is one row of one factor, at the current parameters and latents.
type site struct {
	eta          [2]float64 // parallel to its batch's reads
	logLik       float64
	logHigh      float64 // for an Unseen factor
	batch, index int32
}

func appendSites(sites []site, f *graph.Factor, batch int) []site {
	for i := range f.Rows {
		next := site{batch: int32(batch), index: int32(i)}
		if f.Kind == graph.Unseen {
			next.logHigh = math.Log(f.High[i])
		}
		sites = append(sites, next)
	}
	return sites
}

// law is an outcome's distribution at its current shape.
type law struct {
	family.Dist
	tail       *glm.Tail
	givenLogit bool // its event has the logit link
}

// draw is what one kept sweep hands to the M-step.
type draw struct {
	latents [][]float64
	// For each site of an Unseen factor, the chance that its event is still to come, and when it would.
	pending, delay []float64
}

// sample is the SE-step.
func (s *state) sample(ctx context.Context, iteration int) ([]draw, error) {
	laws := make([]law, len(s.outcomes))
	for k, r := range s.outcomes {
		stencil := glm.NewStencil(r.Outcome, r.shape)
		laws[k] = law{stencil.Dist(), glm.NewTail(s.g, k, stencil), r.Given != graph.None && s.outcomes[r.Given].Link == "logit(p)"}
	}
	s.setSites(laws)
	for _, b := range s.blocks {
		s.setSlopes(b)
	}
	var draws []draw
	for sweep := 1; sweep <= s.options.Sweeps; sweep++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, b := range s.blocks {
			s.sweep(b, laws, iteration, sweep)
		}
		if slices.Contains(s.options.Keep, sweep) {
			draws = append(draws, s.complete(laws, iteration, sweep))
		}
	}
	return draws, nil
}

// setSites brings the sites up to date with the parameters.
func (s *state) setSites(laws []law) {
	parallel.For(s.threads, len(s.batches), func(worker, job int) {
		b := &s.batches[job]
		sites := s.sites[b.first:][:len(b.Rows)]
		eta := s.buffers[2*worker+1].Take(1, len(b.Rows))[0]
		for side, k := range b.reads {
			r := s.outcomes[k]
			x := s.buffers[2*worker].Load(r.design, b.Rows, len(r.Loadings))
			r.loadLatents(x, s.latents, b.Rows)
			glm.Combine(eta, x, r.theta)
			for i, row := range b.Rows {
				sites[i].eta[side] = eta[i] + r.design.Offset(row)
			}
		}
		for i := range sites {
			sites[i].logLik = s.logLik(laws, &sites[i], sites[i].eta[0], sites[i].eta[1])
		}
	})
}

// logLik returns a site's observed log-likelihood at other values of its predictors.
func (s *state) logLik(laws []law, at *site, first, second float64) float64 {
	b := &s.batches[at.batch]
	own := &laws[b.Outcome]
	if b.Kind != graph.Unseen {
		return glm.Term(&s.g.Outcomes[b.Outcome], &b.Factor, int(at.index), own.Dist, first).Value
	}
	if own.givenLogit && first < 500 {
		// Nearly all of the time goes here, and odds need fewer logarithms.
		odds := math.Exp(first)
		return math.Log((1 + odds*math.Exp(s.logSurvival(own, at, second))) / (1 + odds))
	}
	logLik, _ := s.unseen(laws, at, first, second)
	return logLik
}

func (s *state) logSurvival(own *law, at *site, eta float64) float64 {
	if value, known := own.tail.Value(eta - at.logHigh); known {
		return value
	}
	b := &s.batches[at.batch]
	return glm.Term(&s.g.Outcomes[b.Outcome], &b.Factor, int(at.index), own.Dist, eta).Value
}

func (s *state) unseen(laws []law, at *site, first, second float64) (logLik, pending float64) {
	reads := s.batches[at.batch].reads
	event, logS := laws[reads[0]], s.logSurvival(&laws[reads[1]], at, second)
	return glm.Unseen(event.LogDensity(1, 1, first).Value, event.LogDensity(0, 1, first).Value, logS)
}

// complete keeps the latents, and fills in what the unseen rows hide.
func (s *state) complete(laws []law, iteration, sweep int) draw {
	d := draw{pending: make([]float64, len(s.sites)), delay: make([]float64, len(s.sites))}
	for _, x := range s.latents {
		d.latents = append(d.latents, slices.Clone(x))
	}
	parallel.For(s.threads, len(s.batches), func(_, job int) {
		b := &s.batches[job]
		if b.Kind != graph.Unseen {
			return
		}
		rng := s.stream(forDelays, iteration, sweep, job)
		for i, row := range b.Rows {
			j := b.first + i
			at := &s.sites[j]
			if _, d.pending[j] = s.unseen(laws, at, at.eta[0], at.eta[1]); d.pending[j] > 0 {
				trials := s.outcomes[b.Outcome].TrialsAt(int(row))
				d.delay[j] = family.DrawBetween(laws[b.Outcome].Dist, rng, b.High[i], math.Inf(1), trials, at.eta[1])
			}
		}
	})
	return d
}
