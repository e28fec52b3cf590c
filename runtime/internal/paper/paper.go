// Package paper is the stochastic EM algorithm of Yoo, Tseung and Fung (arXiv:2509.20803,
// section 4.3 and appendix A), for any graph whose latents are no series, and are correlated at
// most in pairs.
//
// An iteration sweeps the latents by random-walk Metropolis-Hastings. At each kept sweep it also
// finds, for every unseen row, the chance that its event is still to come, and draws a delay beyond
// its window. It then maximizes the log-likelihood of the data so completed, which comes apart into
// a regression for each outcome and a cubic for each correlation.
package paper

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/internal/random"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/irls"
)

// Fit runs the algorithm. The estimate has no covariance, and its LogLik is NaN.
func Fit(ctx context.Context, g *graph.Graph, settings estimate.Settings, options Options) (*estimate.Estimate, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	if o := &g.Outcomes[0]; family.Lookup(o.Family).Quasi {
		return nil, fmt.Errorf("the paper's method needs a likelihood, and the %s family has none: use the default method", o.Family)
	}
	if err := expressible(g); err != nil {
		return nil, err
	}
	s := newState(g, settings, options)
	regression := irls.NewRegression(g, s.threads, 2*options.Penalty*float64(g.Fitted))
	if err := s.initialize(ctx, regression, settings.Start); err != nil {
		return nil, err
	}
	var trace [][]float64
	for iteration := range options.Iterations {
		settings.Progress("fitting", float64(iteration)/float64(options.Iterations))
		draws, err := s.sample(ctx, iteration)
		if err != nil {
			return nil, err
		}
		if s.values, err = regression.Refit(ctx, s.values, draws); err != nil {
			return nil, fmt.Errorf("iteration %d: %w", iteration+1, err)
		}
		s.correlate(draws)
		trace = append(trace, slices.Clone(s.values))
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
	if g.Extended() {
		return errors.New("the paper's method has no weights, and no parameters but a mean and one estimated shape: use the default method")
	}
	for _, group := range g.Groups {
		if !group.Independent() {
			return fmt.Errorf("the paper's method needs latents whose levels are independent, but %s is a series in time or a smooth: "+
				"use the default method", g.Latents[group.Latents[0]].Name)
		}
		if len(group.Latents) > 2 {
			return fmt.Errorf("the paper's method estimates correlations of pairs only, but %s is one of %d correlated latents: "+
				"use the default method", g.Latents[group.Latents[0]].Name, len(group.Latents))
		}
	}
	return nil
}

// state is the current parameters and latents.
type state struct {
	*likelihood.Model
	g       *graph.Graph
	layout  *graph.Layout
	options Options
	seed    uint64
	threads int
	workers []*worker

	values  []float64   // on the users' scale
	latents [][]float64 // by latent and ID
	terms   []terms     // by factor
	blocks  []*block    // by latent
}

func newState(g *graph.Graph, settings estimate.Settings, options Options) *state {
	s := &state{Model: likelihood.New(g), g: g, layout: g.Layout(), options: options, seed: settings.Seed, threads: parallel.Threads(settings.Threads)}
	for range s.threads {
		s.workers = append(s.workers, &worker{Evaluator: s.NewEvaluator()})
	}
	for i := range s.Factors {
		s.terms = append(s.terms, newTerms(&s.Factors[i]))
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

// initialize starts from given values, or else from regressions that take every unseen row for a
// row without an event, with loadings and correlations drawn near 0.
func (s *state) initialize(ctx context.Context, regression *irls.Regression, start []float64) (err error) {
	const nearZero, mostCorrelation = 0.1, 0.999
	rng := random.New(s.seed, forStart)
	small := func() float64 { return nearZero * (2*rng.Float64() - 1) }
	correlation := func(at int) float64 { return min(max(start[at], -mostCorrelation), mostCorrelation) }
	if s.values = slices.Clone(start); len(start) != len(s.layout.Parameters) {
		correlation = func(int) float64 { return small() }
		if s.values, err = regression.Start(ctx, s.completed(func(*terms, []float64, []float64) {}), small); err != nil {
			return err
		}
	}
	for at, p := range s.layout.Parameters {
		if p.Role == graph.RoleCorrelation {
			s.values[at] = correlation(at)
		}
	}
	return nil
}
