package ask

import (
	"errors"
	"fmt"
	"math"

	"github.com/tci/tci/internal/confidence"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
)

// Contrast is a linear combination of parameters, with a Wald interval and a test that it is 0.
type Contrast struct {
	Name     string           `json:"name"`
	Estimate float64          `json:"estimate"`
	SE       float64          `json:"se"`
	Interval runtime.Interval `json:"interval"`
	Z        float64          `json:"z"`
	P        float64          `json:"p"`
}

// NewContrast estimates a combination such as "a - (b + c)/2". An equation stands for the difference of its sides.
func NewContrast(fit *runtime.Result, text string) (Contrast, error) {
	c, err := newContrast(fit, text)
	if err != nil {
		return c, fmt.Errorf("in the contrast %q: %w", text, err)
	}
	return c, nil
}

func newContrast(fit *runtime.Result, text string) (Contrast, error) {
	sum, err := parseLinear(fit, text)
	if err != nil {
		return Contrast{}, err
	}
	if fit.Covariance == nil {
		return Contrast{}, errNoCovariance
	}
	c := Contrast{Name: text, Estimate: sum.constant()}
	var parameters []*runtime.Parameter
	var weights []float64
	for i := range fit.Parameters {
		if p := &fit.Parameters[i]; sum[i] != 0 && p.SE == nil {
			return c, fmt.Errorf("%s has no standard error; see the fit's warnings", p.Name)
		} else if sum[i] != 0 {
			c.Estimate, parameters, weights = c.Estimate+sum[i]*p.Estimate, append(parameters, p), append(weights, sum[i])
		}
	}
	v, ok := variance(fit, parameters, weights)
	if !ok {
		return c, errors.New("nothing in it varies")
	}
	c.SE = math.Sqrt(v)
	c.Z = c.Estimate / c.SE
	reach := confidence.Z(fit.Options.Level) * c.SE
	c.Interval, c.P = runtime.Interval{Low: c.Estimate - reach, High: c.Estimate + reach}, confidence.P(c.Z)
	if !(math.Abs(c.Z)+math.Abs(c.Estimate)+reach <= math.MaxFloat64) {
		return c, errors.New("its numbers are too large")
	}
	return c, nil
}

// ContrastsTable lays contrasts out, with intervals of some level.
func ContrastsTable(contrasts []Contrast, level float64) *render.Table {
	t := render.NewTable(append([]string{"contrast"}, render.EstimateHeader(level)...)...)
	for _, c := range contrasts {
		t.Add(render.EstimateCells(c.Name, c.Estimate, &c.SE, (*render.Limits)(&c.Interval), &c.Z, &c.P)...)
	}
	return t
}
