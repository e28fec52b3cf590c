// Package paper is the stochastic EM algorithm of Yoo, Tseung and Fung (arXiv:2509.20803,
// section 4.3 and appendix A), for any graph whose latents are correlated at most in pairs.
//
// An iteration sweeps the latents by random-walk Metropolis-Hastings. At each kept sweep it also
// finds, for every unseen row, the chance that its event is still to come, and draws a delay beyond
// its window. It then maximizes the log-likelihood of the data so completed, which comes apart into
// a regression for each outcome and a cubic for each correlation.
package paper

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/glm"
	"github.com/tci/tci/samplers"
)

// Fit runs the algorithm. The estimate has no covariance, and its LogLik is NaN.
func Fit(ctx context.Context, g *graph.Graph, settings estimate.Settings, options Options) (*estimate.Estimate, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	if err := expressible(g); err != nil {
		return nil, err
	}
	s := newState(g, settings, options)
	if err := s.initialize(ctx, settings.Start); err != nil {
		return nil, err
	}
	var trace [][]float64
	for iteration := range options.Iterations {
		settings.Progress("fitting", float64(iteration)/float64(options.Iterations))
		draws, err := s.sample(ctx, iteration)
		if err != nil {
			return nil, err
		}
		if err := s.maximize(ctx, draws); err != nil {
			return nil, fmt.Errorf("iteration %d: %w", iteration+1, err)
		}
		s.correlate(draws)
		trace = append(trace, s.values())
	}
	settings.Progress("fitting", 1)
	e := summarize(g, trace, options.Average)
	e.Sweeps = options.Iterations * options.Sweeps
	for _, b := range s.blocks {
		e.Acceptance = append(e.Acceptance, b.accepted/float64(e.Sweeps*max(1, len(b.ids))))
	}
	return e, nil
}

func expressible(g *graph.Graph) error {
	for _, group := range g.Groups {
		if len(group.Latents) > 2 {
			return fmt.Errorf("the paper's method estimates correlations of pairs only, but %s is one of %d correlated latents: "+
				"use the default method", g.Latents[group.Latents[0]].Name, len(group.Latents))
		}
	}
	return nil
}

// state is the current parameters and latents.
type state struct {
	g       *graph.Graph
	layout  *graph.Layout
	options Options
	seed    uint64
	threads int
	buffers []glm.Buffer // two for each worker

	outcomes []*regression
	rho      []float64 // by group; 0 for a latent that stands alone

	batches []batch
	sites   []site
	blocks  []*block    // by latent
	latents [][]float64 // by latent and ID
}

// batch is a few rows of one factor. They are the sites from first on.
type batch struct {
	graph.Factor
	reads []int
	first int
}

func newState(g *graph.Graph, settings estimate.Settings, options Options) *state {
	s := &state{
		g: g, layout: g.Layout(), options: options, seed: settings.Seed,
		threads: parallel.Threads(settings.Threads), rho: make([]float64, len(g.Groups)),
	}
	s.buffers = make([]glm.Buffer, 2*s.threads)
	for i := range g.Factors {
		for _, part := range glm.Batches(&g.Factors[i]) {
			s.batches = append(s.batches, batch{part, g.Reads(&part), len(s.sites)})
			s.sites = appendSites(s.sites, &part, len(s.batches)-1)
		}
	}
	for k, design := range glm.Designs(g, s.threads) {
		s.outcomes = append(s.outcomes, s.newRegression(k, design))
	}
	for l, latent := range g.Latents {
		s.latents = append(s.latents, make([]float64, len(g.Groups[latent.Group].IDs)))
		s.blocks = append(s.blocks, s.newBlock(l))
	}
	return s
}

// The uses of random numbers.
const (
	forStart = iota
	forSweep
	forDelays
)

// stream returns the random numbers of one job.
func (s *state) stream(use int, path ...int) *rand.Rand {
	key := samplers.Key(s.seed, uint64(use))
	for _, step := range path {
		key = samplers.Key(key, uint64(step))
	}
	return rand.New(rand.NewPCG(key, samplers.Key(key, 0)))
}

// initialize starts from given values, or else from regressions that take every unseen row for a
// row without an event, with loadings and correlations drawn near 0.
func (s *state) initialize(ctx context.Context, values []float64) error {
	const nearZero, rounds = 0.1, 3
	if len(values) == len(s.layout.Parameters) {
		s.setValues(values)
		return nil
	}
	naive := []draw{{latents: s.latents, pending: make([]float64, len(s.sites))}}
	for range rounds {
		if err := s.maximize(ctx, naive); err != nil {
			return err
		}
	}
	rng := s.stream(forStart)
	for _, r := range s.outcomes {
		for j := range r.loadings() {
			r.loadings()[j] = nearZero * r.guess.Unit * (2*rng.Float64() - 1)
		}
	}
	for i, group := range s.g.Groups {
		if len(group.Latents) == 2 {
			s.rho[i] = nearZero * (2*rng.Float64() - 1)
		}
	}
	return nil
}

// values returns the parameters in the graph's layout.
func (s *state) values() []float64 {
	var values []float64
	for _, r := range s.outcomes {
		values = append(values, r.design.ToUser(r.theta)...)
		for j, loading := range r.loadings() {
			values = append(values, loading/r.multipliers[j].Scale)
		}
		if r.Shape != "" {
			values = append(values, estimate.Shape(r.family, r.shape))
		}
	}
	for i, group := range s.g.Groups {
		if len(group.Latents) == 2 {
			values = append(values, s.rho[i])
		}
	}
	return values
}

func (s *state) setValues(values []float64) {
	const mostCorrelation = 0.999
	for k, r := range s.outcomes {
		r.theta = slices.Concat(r.design.FromUser(values[s.layout.Coefficients[k]:]), r.loadings())
		for j, multiplier := range r.multipliers {
			r.loadings()[j] = values[s.layout.Loadings[k]+j] * multiplier.Scale
		}
		if r.Shape != "" {
			r.shape = estimate.FreeShape(r.family, values[s.layout.Shape[k]])
		}
	}
	for i, group := range s.g.Groups {
		if len(group.Latents) == 2 {
			s.rho[i] = min(max(values[s.layout.Correlations[i]], -mostCorrelation), mostCorrelation)
		}
	}
}
