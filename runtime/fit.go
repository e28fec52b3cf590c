// Package runtime fits a factor graph and keeps the result in a fit file.
//
// A fit takes four steps, as the example shows: compile a model (package compiler), read a table
// (package compiler/table), bind the two into a graph, and call [Fit]. The [Result] can be printed,
// saved, and handed to the packages below this one.
//
// The same graph and options give the same result, to the byte, at any number of threads.
package runtime

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/block"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/irls"
	"github.com/tci/tci/runtime/internal/nesting"
	"github.com/tci/tci/runtime/internal/paper"
	"github.com/tci/tci/runtime/internal/sem"
)

// Fit estimates the parameters of a graph. A fit that does not converge is not an error: check
// Result.Converged and Result.Status. If ctx ends first, Fit returns its error.
func Fit(ctx context.Context, g *graph.Graph, options Options) (*Result, error) {
	if err := checkFit(ctx, g, options); err != nil {
		return nil, err
	}
	options = options.withDefaults()
	fit := fitOnce
	if options.SE == SEBootstrap {
		fit = fitWithBootstrap
	}
	r, err := fit(ctx, g, options)
	if err != nil {
		return nil, err
	}
	if r.Design, err = json.Marshal(nesting.Of(g, r, false, options.Threads)); err != nil {
		return nil, err
	}
	if err := r.SetIntervals(ctx, g, options); err != nil {
		return nil, err
	}
	return r, nil
}

func fitOnce(ctx context.Context, g *graph.Graph, options Options) (*Result, error) {
	e, err := estimateFully(ctx, g, options)
	if err != nil {
		return nil, err
	}
	return newResult(g, options, e)
}

func checkFit(ctx context.Context, g *graph.Graph, options Options) error {
	if err := errors.Join(options.Validate(), kernel.Err(), ctx.Err()); err != nil {
		return err
	}
	if len(g.Factors) == 0 {
		return errors.New("the graph has no likelihood to maximise: bind a model with an outcome to data, for a fit")
	}
	return nil
}

// estimateFully returns the estimate with its covariance and likelihood.
func estimateFully(ctx context.Context, g *graph.Graph, options Options) (*estimate.Estimate, error) {
	e, err := maximize(ctx, g, options, options.settings())
	if err == nil && options.Method == MethodPaper {
		err = assess(ctx, g, options.settings(), e)
	}
	return e, err
}

// maximize runs the method that the options name.
func maximize(ctx context.Context, g *graph.Graph, options Options, settings estimate.Settings) (*estimate.Estimate, error) {
	switch {
	case options.Method == MethodPaper:
		return paper.Fit(ctx, g, settings, paper.Options(*options.Paper))
	case len(g.Latents) == 0 && !options.REML:
		return irls.Fit(ctx, g, settings)
	}
	plan, err := block.NewPlan(g, options.REML)
	if err != nil {
		return nil, err
	}
	if plan != nil {
		if e, err := plan.Fit(ctx, settings); !errors.Is(err, block.ErrFarFromNormal) {
			return e, err
		}
	}
	if settings.Start == nil {
		if settings.Start, err = options.Start.startFor(ctx, g, settings.Threads); err != nil {
			return nil, err
		}
	}
	return sem.Fit(ctx, g, settings)
}

// assess adds the covariance and the likelihood to an estimate that lacks them.
func assess(ctx context.Context, g *graph.Graph, settings estimate.Settings, e *estimate.Estimate) error {
	settings.Start = e.Values
	at := sem.Assess
	if len(g.Latents) == 0 {
		at = irls.Fit // both methods then climb to the same maximum
	}
	a, err := at(ctx, g, settings)
	if err != nil {
		return err
	}
	e.Covariance, e.LogLik, e.LogLikMCSE = a.Covariance, a.LogLik, a.LogLikMCSE
	e.Flat, e.Vague, e.Boundary = a.Flat, a.Vague, a.Boundary
	return nil
}
