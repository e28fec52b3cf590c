package irls

import (
	"context"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
)

// Draw is one completion of the data: values of the latents, and the factors that hold with them.
type Draw struct {
	Latents [][]float64 // by latent and ID; nil stands for zeros
	Factors []likelihood.Factor
}

// Regression is the M-step of a stochastic EM algorithm. It maximizes the mean log-likelihood of
// some draws, whose latents are further covariates. Its vectors follow the graph's layout, on the
// users' scale, and the correlations that it returns are 0.
type Regression struct{ p *problem }

// NewRegression returns the regression in which each loading has a normal prior of that precision.
func NewRegression(g *graph.Graph, threads int, precision float64) *Regression {
	m := newModel(g, threads, true)
	for _, r := range m.predictors {
		for j, c := range r.multipliers {
			r.loadings(m.prior)[j] = precision / (c.Scale * c.Scale)
		}
	}
	return &Regression{newProblem(m, m.Factors, oneMore)}
}

// Start fits the factors without latents, and asks loading for each loading in its predictor's units.
func (r *Regression) Start(ctx context.Context, factors []likelihood.Factor, loading func() float64) ([]float64, error) {
	theta, err := r.maximize(ctx, r.p.guess, []Draw{{Factors: factors}})
	if err != nil {
		return nil, err
	}
	for _, predictor := range r.p.predictors {
		for j := range predictor.multipliers {
			predictor.loadings(theta)[j] = predictor.unit * loading()
		}
	}
	return r.p.toUser(theta), nil
}

// Refit moves values to the maximum. If it stops short they are still better, which is all that EM needs.
func (r *Regression) Refit(ctx context.Context, values []float64, draws []Draw) ([]float64, error) {
	theta, err := r.maximize(ctx, r.p.fromUser(values), draws)
	if err != nil {
		return nil, err
	}
	return r.p.toUser(theta), nil
}

func (r *Regression) maximize(ctx context.Context, start []float64, draws []Draw) ([]float64, error) {
	p := r.p
	p.batches, p.weight = p.batches[:0], 1/float64(len(draws))
	for _, d := range draws {
		p.batches = p.appendBatches(p.batches, d.Factors, d.Latents)
	}
	s, err := p.maximize(ctx, start)
	if err != nil {
		return nil, err
	}
	return s.theta, nil
}
