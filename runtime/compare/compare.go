// Package compare fits several models to one table, ranks them by AIC, and tests those that are nested.
//
// Likelihoods can be set against each other only where they measure the same thing: the same rows
// and outcomes, each as a probability in both models or as a density in both, and under REML the
// same design columns. Models are therefore sorted into groups and ranked within them.
package compare

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/basis"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/internal/nesting"
)

// Candidate is a model to compare.
type Candidate struct {
	Name string
	// Graph binds the model. It is called just before the fit, so that one graph at a time is in
	// memory. All candidates must be bound to the same table.
	Graph func() (*graph.Graph, error)
}

// Comparison lists models by group, and the best first within each.
type Comparison struct {
	Models []Model `json:"models"`
	// Tests has one for each nested pair with no model between, and Notes says why any has none.
	Tests []Test   `json:"tests,omitempty"`
	Notes []string `json:"notes,omitempty"`
}

// Model is one line of a comparison. What is not known is nil.
type Model struct {
	Name string `json:"name"`
	// Error says why the model could not be fitted. Nothing else is then set.
	Error string `json:"error,omitempty"`
	// Group is the same, counting from 1, for models whose likelihoods can be compared.
	Group int `json:"group,omitempty"`
	// Rank is the place by AIC within the group, or 0 if the fit has not converged or has no rival.
	Rank int `json:"rank,omitempty"`

	Converged      bool            `json:"converged"`
	Rows           int             `json:"rows"`
	ParameterCount int             `json:"parameter_count"`
	LogLik         *runtime.LogLik `json:"loglik"`
	AIC            *float64        `json:"aic"`
	BIC            *float64        `json:"bic"`

	// DeltaAIC and DeltaBIC are the excess over the group's first model. Both have the Monte Carlo
	// standard error DeltaAICMCSE.
	DeltaAIC     *float64 `json:"delta_aic"`
	DeltaBIC     *float64 `json:"delta_bic"`
	DeltaAICMCSE *float64 `json:"delta_aic_mcse"`
	// WithinNoiseOf names the models ranked higher by less than two Monte Carlo standard errors.
	WithinNoiseOf []string `json:"within_noise_of,omitempty"`

	Warnings   []string            `json:"warnings,omitempty"`
	Parameters []runtime.Parameter `json:"parameters,omitempty"`

	basis   string // what its likelihood measures
	design  *nesting.Design
	byPaper bool
}

func (m *Model) rankable() bool { return m.Converged && m.AIC != nil }

// Run fits each candidate in turn, with the first fit as [runtime.Options.Start]. A candidate that
// fails is listed last, with its error; Run itself fails only if ctx ends.
func Run(ctx context.Context, candidates []Candidate, options runtime.Options) (*Comparison, error) {
	var models []Model
	for _, candidate := range candidates {
		own := options
		if options.Progress != nil {
			own.Progress = func(stage string, done float64) { options.Progress(candidate.Name+": "+stage, done) }
		}
		m, r, err := fit(ctx, candidate, own)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			m = Model{Name: candidate.Name, Error: err.Error()}
		}
		models, options.Start = append(models, m), cmp.Or(options.Start, r)
	}
	return newComparison(models), nil
}

func fit(ctx context.Context, candidate Candidate, options runtime.Options) (Model, *runtime.Result, error) {
	g, err := candidate.Graph()
	if err != nil {
		return Model{}, nil, err
	}
	r, err := runtime.Fit(ctx, g, options)
	if err != nil {
		return Model{}, nil, err
	}
	m := newModel(candidate.Name, r)
	m.learn(g, r)
	return m, r, nil
}

func newModel(name string, r *runtime.Result) Model {
	return Model{
		Name: name, Converged: r.Converged, Rows: r.Rows.Used, ParameterCount: len(r.Parameters),
		LogLik: r.LogLik, AIC: r.AIC, BIC: r.BIC, Warnings: r.Warnings, Parameters: r.Parameters,
		byPaper: r.Options.Method == runtime.MethodPaper,
	}
}

// learn takes a model's basis and design from its graph.
func (m *Model) learn(g *graph.Graph, r *runtime.Result) {
	m.basis, m.design = basis.Of(g)+basis.Restriction(g, r.Options.REML), nesting.Of(g, r, true, 0)
}

// newComparison groups, ranks and tests.
func newComparison(models []Model) *Comparison {
	var bases []string
	for i, m := range models {
		if m.Error != "" {
			continue
		}
		if !slices.Contains(bases, m.basis) {
			bases = append(bases, m.basis)
		}
		models[i].Group = 1 + slices.Index(bases, m.basis)
	}
	c := rank(models)
	c.addTests()
	return c
}

// rank orders the models and fills in their differences.
func rank(models []Model) *Comparison {
	key := func(m *Model) (group int, aic float64) {
		if !m.rankable() {
			return cmp.Or(m.Group, math.MaxInt), math.Inf(1)
		}
		return m.Group, *m.AIC
	}
	slices.SortStableFunc(models, func(a, b Model) int {
		groupA, aicA := key(&a)
		groupB, aicB := key(&b)
		return cmp.Or(cmp.Compare(groupA, groupB), cmp.Compare(aicA, aicB))
	})
	for group := 1; group <= len(models); group++ {
		var rivals []*Model
		for i := range models {
			if models[i].Group == group && models[i].rankable() {
				rivals = append(rivals, &models[i])
			}
		}
		if len(rivals) > 1 {
			rankGroup(rivals)
		}
	}
	return &Comparison{Models: models}
}

func rankGroup(sorted []*Model) {
	best := sorted[0]
	for i, m := range sorted {
		m.Rank = i + 1
		m.DeltaAIC, m.DeltaBIC, m.DeltaAICMCSE = new(*m.AIC-*best.AIC), new(*m.BIC-*best.BIC), new(mcse(m, best))
		for _, higher := range sorted[:i] {
			if *m.AIC-*higher.AIC < 2*mcse(m, higher) {
				m.WithinNoiseOf = append(m.WithinNoiseOf, higher.Name)
			}
		}
	}
}

// mcse returns the Monte Carlo standard error of the difference between two models' AIC.
// It takes their errors as independent. What the fits share through their seed tends to cancel.
func mcse(a, b *Model) float64 {
	if a == b {
		return 0
	}
	return 2 * math.Hypot(a.LogLik.MCSE, b.LogLik.MCSE)
}
