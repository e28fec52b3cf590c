package runtime

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/confidence"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/internal/block"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/irls"
	"github.com/tci/tci/runtime/internal/profile"
	"github.com/tci/tci/runtime/internal/sem"
)

// SetIntervals replaces the confidence intervals by those that options.Level and options.Interval ask
// for. Of the other options it reads only Threads and Progress. A profile needs the graph that was
// fitted; for Wald's intervals g may be nil. What cannot be profiled is named in a [NoProfile] finding.
func (r *Result) SetIntervals(ctx context.Context, g *graph.Graph, options Options) error {
	if err := options.Validate(); err != nil {
		return err
	}
	options = options.withDefaults()
	if options.Interval == IntervalProfile && (g == nil || g.Source.RowHash != r.Model.RowHash) {
		return errors.New("a profile needs the very data that were fitted")
	}
	r.Status.Findings = slices.DeleteFunc(r.Status.Findings, func(f Finding) bool {
		r.Warnings = slices.DeleteFunc(r.Warnings, func(w string) bool { return f.Kind == NoProfile && w == f.String() })
		return f.Kind == NoProfile
	})
	r.Options.Level, r.Options.Interval = options.Level, ""
	r.setWald()
	if options.Interval != IntervalProfile || len(r.Parameters) == 0 {
		return nil
	}
	values, err := r.Values(g)
	if err != nil {
		return err
	}
	settings := estimate.Settings{Seed: r.Options.Seed, Precision: r.Options.Precision, Start: values, Threads: options.Threads, Progress: options.Progress}
	surface, err := r.surface(ctx, g, settings)
	if err != nil {
		r.addFinding(Finding{Kind: NoProfile, Message: "the likelihood could not be profiled: " + err.Error(), Advice: "the intervals are Wald's"})
		return ctx.Err()
	}
	r.Options.Interval = IntervalProfile
	return r.setProfiles(ctx, g, surface, options.Progress)
}

func (r *Result) addFinding(f Finding) {
	r.Status.Findings, r.Warnings = append(r.Status.Findings, f), append(r.Warnings, f.String())
}

// surface returns the likelihood by the method that suits the graph, or says why there is none.
// For a REML fit it is the full likelihood, as in lme4, since the restricted one has no coefficients.
func (r *Result) surface(ctx context.Context, g *graph.Graph, settings estimate.Settings) (*profile.Surface, error) {
	switch {
	case !r.Converged:
		return nil, errors.New("the fit has not converged")
	case r.Options.Method == MethodPaper:
		return nil, errors.New("the paper's method does not maximise it")
	case r.LogLik == nil:
		return nil, errors.New("the model has none")
	case len(g.Latents) == 0:
		return irls.Surface(ctx, g, settings)
	}
	plan, err := block.NewPlan(g, false)
	if err != nil {
		return nil, err
	}
	if plan != nil {
		if surface, err := plan.Surface(ctx, settings); !errors.Is(err, block.ErrFarFromNormal) {
			return surface, err
		}
	}
	if len(g.Latents) > 1 {
		return nil, errors.New("stochastic EM samples these latents, so it is known only with Monte Carlo error")
	}
	return sem.Surface(ctx, g, settings)
}

// setProfiles profiles every parameter. Correlations come last, after the loadings that they depend on.
func (r *Result) setProfiles(ctx context.Context, g *graph.Graph, surface *profile.Surface, progress func(string, float64)) error {
	layout, z := g.Layout(), confidence.Z(r.Options.Level)
	first := firstLoadings(g, layout)
	var missing Finding
	var reasons []string
	for place, own := range layout.Parameters {
		progress("profiling", float64(place)/float64(len(layout.Parameters)))
		p := r.Parameter(own.Name)
		if p.Interval = nil; r.anyValueFits(g, layout, place) {
			p.Interval = &Interval{-1, 1}
			continue
		}
		what := r.toProfile(p, place, slices.Contains(first, place))
		low, lowErr := surface.Limit(ctx, what, -z)
		high, highErr := surface.Limit(ctx, what, z)
		reason := "either limit"
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case lowErr == nil && highErr == nil:
			p.Interval = &Interval{low, high}
			continue
		case lowErr == nil:
			reason = "the upper limit, the lower being " + render.Number(low, 4)
		case highErr == nil:
			reason = "the lower limit, the upper being " + render.Number(high, 4)
		}
		missing.Parameters = append(missing.Parameters, p.Name)
		reasons = append(reasons, fmt.Sprintf("%s (for %s, %v)", p.Name, reason, cmp.Or(lowErr, highErr)))
	}
	if reasons != nil {
		missing.Kind, missing.Message = NoProfile, "there is no profile interval for "+someOf(reasons)
		missing.Advice = "a prior or a simpler model may give one"
		r.addFinding(missing)
	}
	return nil
}

func (r *Result) toProfile(p *Parameter, place int, first bool) profile.Parameter {
	what := profile.Parameter{Place: place, Kind: profile.Coefficient}
	switch {
	case first:
		what.Kind = profile.Deviation
	case p.Role == graph.RoleLoading:
		what.Kind = profile.Loading
	case p.Role == graph.RoleCorrelation:
		what.Kind = profile.Correlation
	case p.Role == graph.RoleShape:
		s := r.scaleOf(p)
		what.Kind, what.Free, what.Natural = profile.Shape, s.Free, s.Natural
	}
	return what
}

// anyValueFits says whether a parameter is the correlation of a latent whose only loading has an
// interval that reaches 0. The likelihood there is high enough, and the same for every correlation.
func (r *Result) anyValueFits(g *graph.Graph, layout *graph.Layout, place int) bool {
	vanishes := func(latent int) bool {
		var intervals []*Interval
		for k, o := range g.Outcomes {
			for j, loading := range o.Loadings {
				if loading.Latent == latent {
					intervals = append(intervals, r.Parameter(layout.Parameters[layout.Loadings[k]+j].Name).Interval)
				}
			}
		}
		return len(intervals) == 1 && intervals[0] != nil && intervals[0].Low == 0
	}
	for index, group := range g.Groups {
		pair := layout.Correlations[index]
		if group.Series != nil && group.Series.Stationary && pair == place {
			return vanishes(group.Latents[0])
		}
		for j, second := range group.Latents {
			for _, first := range group.Latents[:j] {
				if pair == place {
					return vanishes(first) || vanishes(second)
				}
				pair++
			}
		}
	}
	return false
}
