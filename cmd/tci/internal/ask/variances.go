package ask

// On the scale of its predictor, an outcome varies by its latents and by a residual: the logarithm of a
// positive value less that of its mean, or the error of the threshold model behind a binary or ordinal one
// (Nakagawa and Schielzeth, 2010). A latent's share of the sum is its intraclass correlation.

import (
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/confidence"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
)

// Variance is one source of an outcome's variation, on the scale of its predictor.
type Variance struct {
	Outcome  string            `json:"outcome"`
	Source   string            `json:"source"` // a loading, or "residual"
	SD       float64           `json:"sd"`
	Interval *runtime.Interval `json:"interval,omitempty"` // of SD
	Variance float64           `json:"variance"`
	// Share is of the outcome's sources, where the covariates of its slopes are 0.
	Share         *float64          `json:"share"`
	ShareInterval *runtime.Interval `json:"share_interval,omitempty"`
	// Ratio is the factor by which an effect of one SD multiplies what Kind names.
	Ratio *float64 `json:"ratio,omitempty"`
	Kind  string   `json:"kind,omitempty"`
}

// source is a variance as a function of one parameter, or of none if that is nil.
type source struct {
	name      string
	parameter *runtime.Parameter
	variance  func(float64) float64
	slope     bool // it multiplies a covariate, so that it has no share
}

func (s source) at() float64 {
	if s.parameter == nil {
		return 0
	}
	return s.parameter.Estimate
}

func square(x float64) float64 { return x * x }

// Variances lists the latents of each predictor that has any, and its residual.
func Variances(fit *runtime.Result) ([]Variance, error) {
	model, err := compiler.Restore(fit.Model, nil)
	if err != nil {
		return nil, err
	}
	var list []Variance
	for _, predictor := range predictors(fit) {
		sources := latentSources(fit, predictor)
		if sources == nil {
			continue
		}
		latents := len(sources)
		shared := isSteady(model.Outline(), predictor) && slices.ContainsFunc(sources, func(s source) bool { return !s.slope })
		residual, hasResidual := residualOf(fit, predictor)
		if hasResidual {
			sources = append(sources, residual)
		}
		for i, s := range sources {
			v := Variance{Outcome: predictor.name, Source: s.name, Variance: s.variance(s.at()), Interval: s.interval()}
			v.SD = math.Sqrt(v.Variance)
			if hasResidual && shared && !s.slope {
				v.Share, v.ShareInterval = share(fit, sources, i)
			}
			if kind := predictor.multiplies(); kind != "" && i < latents {
				v.Ratio, v.Kind = exp(v.SD), kind
			}
			list = append(list, v)
		}
	}
	if list == nil {
		return nil, errors.New("the model has no latents, and so no variances to share out")
	}
	return list, nil
}

// isSteady says whether all the latents of a predictor have a variance of 1, as walks and smooths have not.
func isSteady(outline *graph.Graph, p predictor) bool {
	return !slices.ContainsFunc(outline.Outcomes, func(o graph.Outcome) bool {
		return o.Name == p.name && slices.ContainsFunc(o.Loadings, func(l graph.Loading) bool {
			group := &outline.Groups[outline.Latents[l.Latent].Group]
			return !group.Independent() && (group.Series == nil || !group.Series.Stationary)
		})
	})
}

func latentSources(fit *runtime.Result, predictor predictor) (sources []source) {
	for i := range fit.Parameters {
		p := &fit.Parameters[i]
		if p.Outcome != predictor.name || p.Role != graph.RoleLoading {
			continue
		}
		name := strings.TrimPrefix(p.Name, p.Outcome+".")
		at := slices.IndexFunc(fit.Latents, func(l runtime.Latent) bool { return l.Name == name || l.Name == p.Name })
		shorthandSlope := strings.HasPrefix(name, "(") && !strings.HasPrefix(name, "(1|")
		sources = append(sources, source{name, p, square, at < 0 || shorthandSlope})
	}
	return sources
}

// residualOf returns a predictor's residual, if that has the same variance in every row.
func residualOf(fit *runtime.Result, p predictor) (_ source, ok bool) {
	const logistic, gumbel = math.Pi * math.Pi / 3, math.Pi * math.Pi / 6
	o := p.outcome
	if p.name != o.Name {
		return source{}, false
	}
	constant := func(variance float64) (source, bool) {
		return source{name: "residual", variance: func(float64) float64 { return variance }}, true
	}
	shaped := func(shape string, variance func(float64) float64) (source, bool) {
		parameter := fit.Parameter(o.Name + "." + shape)
		return source{name: "residual", parameter: parameter, variance: variance}, parameter != nil && parameter.Role == graph.RoleShape
	}
	switch {
	case p.link == "logit(p)":
		return constant(logistic)
	case p.link == "probit(p)":
		return constant(1)
	case p.link == "cloglog(p)" || o.Family == "exponential":
		return constant(gumbel)
	case p.link == "mean" || o.Family == "lognormal":
		return shaped("sigma", square)
	case o.Family == "gamma":
		return shaped("dispersion", func(dispersion float64) float64 { return mathext.Zeta(2, 1/dispersion) }) // the trigamma function
	case o.Family == "weibull":
		return shaped("shape", func(shape float64) float64 { return gumbel / square(shape) })
	case o.Family == "loglogistic":
		return shaped("shape", func(shape float64) float64 { return logistic / square(shape) })
	}
	return source{}, false
}

// interval carries the parameter's interval over to the standard deviation.
func (s source) interval() *runtime.Interval {
	if s.parameter == nil || s.parameter.Interval == nil {
		return nil
	}
	own := s.parameter.Interval
	a, b := math.Sqrt(s.variance(own.Low)), math.Sqrt(s.variance(own.High))
	if own.Low < 0 && own.High > 0 {
		return &runtime.Interval{High: max(a, b)}
	}
	return &runtime.Interval{Low: min(a, b), High: max(a, b)}
}

// share returns one source's share, with Wald's interval on the scale of its logit.
func share(fit *runtime.Result, sources []source, own int) (*float64, *runtime.Interval) {
	const step = 1e-6
	values := make([]float64, len(sources))
	for i, s := range sources {
		values[i] = s.at()
	}
	logit := func() float64 {
		others := 0.0
		for i, s := range sources {
			if i != own && !s.slope {
				others += s.variance(values[i])
			}
		}
		return math.Log(sources[own].variance(values[own]) / others)
	}
	centre, back := logit(), func(u float64) float64 { return 1 / (1 + math.Exp(-u)) }
	var parameters []*runtime.Parameter
	var slopes []float64
	for i, s := range sources {
		if x := values[i]; x != 0 && !s.slope {
			values[i] = x * (1 + step)
			parameters, slopes = append(parameters, s.parameter), append(slopes, (logit()-centre)/(x*step))
			values[i] = x
		}
	}
	if v, ok := variance(fit, parameters, slopes); ok && !math.IsInf(floats.Sum(slopes)+centre, 0) {
		reach := confidence.Z(fit.Options.Level) * math.Sqrt(v)
		return new(back(centre)), &runtime.Interval{Low: back(centre - reach), High: back(centre + reach)}
	}
	return new(back(centre)), nil
}

// VariancesTable lays the sources out, with intervals of some level.
func VariancesTable(variances []Variance, level float64) *render.Table {
	low, high := confidence.Ends(level)
	header := []string{"outcome", "source", "sd", low, high, "variance", "share", "share " + low, "share " + high}
	if slices.ContainsFunc(variances, func(v Variance) bool { return v.Kind != "" }) {
		header = append(header, "ratio", "multiplies")
	}
	t := render.NewTable(header...)
	t.Left = 2
	for _, v := range variances {
		t.Add(slices.Concat(
			[]render.Cell{render.Words(v.Outcome), render.Words(v.Source), render.Optional(&v.SD, fourDigits)},
			(*render.Limits)(v.Interval).Cells(fourDigits),
			[]render.Cell{render.Optional(&v.Variance, fourDigits), render.Optional(v.Share, render.Decimals(3))},
			(*render.Limits)(v.ShareInterval).Cells(render.Decimals(3)),
			[]render.Cell{render.Optional(v.Ratio, fourDigits), render.Words(v.Kind)})[:len(header)]...)
	}
	return t
}
