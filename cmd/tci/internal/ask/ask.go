// Package ask answers the questions that need only a fit's estimates and their covariance: tests of
// whole terms, contrasts, ratios and shares of variance. It needs no data, and any fit file will do.
package ask

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
)

var errNoCovariance = errors.New("the fit has no standard errors: see its warnings, or fit again without --se none")

// Estimates is the table of a fit's parameters.
func Estimates(fit *runtime.Result) *render.Table {
	t := render.NewTable(slices.Concat([]string{"parameter"}, render.EstimateHeader(fit.Options.Level), []string{"mcse"})...)
	for _, p := range fit.Parameters {
		mcse := render.Optional(p.MCSE, func(x float64) string { return render.MCSE(x, render.OrNaN(p.SE)) })
		t.Add(append(render.EstimateCells(p.Name, p.Estimate, p.SE, (*render.Limits)(p.Interval), p.Z, p.P), mcse)...)
	}
	return t
}

// covariance returns that of some parameters, or nil unless each has a standard error.
func covariance(fit *runtime.Result, parameters []*runtime.Parameter) *mat.SymDense {
	if fit.Covariance == nil || len(parameters) == 0 {
		return nil
	}
	places := make([]int, len(parameters))
	matrix := mat.NewSymDense(len(parameters), nil)
	for i, p := range parameters {
		if places[i] = slices.Index(fit.Covariance.Parameters, p.Name); places[i] < 0 || p.SE == nil {
			return nil
		}
		for j, other := range places[:i+1] {
			matrix.SetSym(i, j, fit.Covariance.Lower[max(places[i], other)][min(places[i], other)])
		}
	}
	return matrix
}

// variance returns that of a weighted sum of parameters, and whether it is known.
func variance(fit *runtime.Result, parameters []*runtime.Parameter, weights []float64) (float64, bool) {
	matrix := covariance(fit, parameters)
	if matrix == nil {
		return 0, false
	}
	w := mat.NewVecDense(len(weights), weights)
	v := mat.Inner(w, matrix, w)
	return v, v > 0
}

// predictor is a linear predictor: that of an outcome, or of a further parameter of one.
type predictor struct {
	name, link string
	outcome    *runtime.Outcome
}

func predictors(fit *runtime.Result) (list []predictor) {
	for k := range fit.Outcomes {
		o := &fit.Outcomes[k]
		list = append(list, predictor{o.Name, o.Link, o})
		for _, further := range fit.Further {
			if further.Of == o.Name {
				list = append(list, predictor{further.Name, further.Link, o})
			}
		}
	}
	return list
}

func fourDigits(x float64) string { return render.Number(x, 4) }
