package ask

// Terms are tested by Wald's chi-squared, of type II: each after all others but the interactions that
// contain it (Fox, Applied Regression Analysis, section 8.2). That is the statistic of the term together
// with those interactions, less that of the interactions alone, and does not depend on reference levels.

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
)

// Term is the test that all the coefficients of a term are 0. There is none if one lacks a standard error.
type Term struct {
	Outcome string   `json:"outcome"`
	Term    string   `json:"term"`
	DF      int      `json:"df"`
	Chisq   *float64 `json:"chisq"`
	P       *float64 `json:"p"`
}

// Terms tests every term but the intercepts and the latents.
func Terms(fit *runtime.Result) ([]Term, error) {
	if fit.Covariance == nil {
		return nil, errNoCovariance
	}
	tests := []Term{}
	for _, predictor := range predictors(fit) {
		terms := termsOf(fit, predictor.name)
		for _, t := range terms {
			if t.name() == graph.Intercept {
				continue
			}
			var relatives []*runtime.Parameter
			for _, other := range terms {
				if other.contains(t) {
					relatives = append(relatives, other.parameters()...)
				}
			}
			test := Term{Outcome: predictor.name, Term: t.name(), DF: len(t.columns)}
			if fit.Model.Frozen.Bases[t.name()].Smooth { // its latent holds the rest
				test.Term = "slope of " + test.Term
			}
			if test.Chisq = waldBeyond(fit, relatives, t.parameters()); test.Chisq != nil {
				test.P = new(distuv.ChiSquared{K: float64(test.DF)}.Survival(*test.Chisq))
			}
			tests = append(tests, test)
		}
	}
	return tests, nil
}

// waldBeyond returns what some parameters add to Wald's statistic of others, or nil if it is not known.
// With the Cholesky factor L of their covariance, that is the sum of the last squares of L⁻¹β.
func waldBeyond(fit *runtime.Result, others, own []*runtime.Parameter) *float64 {
	all := append(others[:len(others):len(others)], own...)
	var factor mat.Cholesky
	if matrix := covariance(fit, all); matrix == nil || !factor.Factorize(matrix) {
		return nil
	}
	var lower mat.TriDense
	factor.LTo(&lower)
	sum, whitened := 0.0, make([]float64, len(all))
	for i, p := range all {
		whitened[i] = p.Estimate
		for j, earlier := range whitened[:i] {
			whitened[i] -= lower.At(i, j) * earlier
		}
		if whitened[i] /= lower.At(i, i); i >= len(others) {
			sum += whitened[i] * whitened[i]
		}
	}
	return &sum
}

// TermsTable lays the tests out.
func TermsTable(terms []Term) *render.Table {
	t := render.NewTable("outcome", "term", "df", "chisq", "p")
	t.Left = 2
	for _, term := range terms {
		t.Add(render.Words(term.Outcome), render.Words(term.Term), render.Whole(term.DF),
			render.Optional(term.Chisq, render.Decimals(2)), render.Optional(term.P, render.PValue))
	}
	return t
}
