package margins

import (
	"math"

	"github.com/tci/tci/internal/confidence"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/predict"
)

// Result holds the margins of one column.
type Result struct {
	Column  string  `json:"column"`
	Level   float64 `json:"level"`
	Rows    int     `json:"rows"` // over which they are averaged
	Margins []Line  `json:"margins"`
}

// Kind says what a line estimates.
type Kind string

// The kinds of line.
const (
	Average    Kind = "average"    // the adjusted prediction at a value
	Difference Kind = "difference" // that, less the one at the first value
	Slope      Kind = "slope"      // the average derivative
)

// Line is one estimate. An average has no test.
type Line struct {
	Prediction string   `json:"prediction"`
	Kind       Kind     `json:"kind"`
	Value      string   `json:"value,omitempty"`
	Estimate   float64  `json:"estimate"`
	SE         float64  `json:"se"`
	Low        float64  `json:"low"`
	High       float64  `json:"high"`
	Z          *float64 `json:"z,omitempty"`
	P          *float64 `json:"p,omitempty"`
}

// add leaves out a prediction that has no finite value, as the mean of a heavy tail may not.
func (r *Result) add(kind Kind, value string, m predict.Margin) {
	line := Line{Prediction: m.Name, Kind: kind, Value: value, Estimate: m.Estimate, SE: m.SE()}
	if line.Low, line.High = m.Interval(r.Level); kind != Average && line.SE > 0 {
		z := line.Estimate / line.SE
		p := confidence.P(z)
		line.Z, line.P = &z, &p
	}
	if sum := line.Estimate + line.SE + line.High; !math.IsNaN(sum) && !math.IsInf(sum, 0) {
		r.Margins = append(r.Margins, line)
	}
}

// Table lays the margins out.
func (r *Result) Table() *render.Table {
	t := render.NewTable(append([]string{"prediction", "kind", r.Column}, render.EstimateHeader(r.Level)...)...)
	t.Left = 3
	for _, l := range r.Margins {
		cells := render.EstimateCells(l.Value, l.Estimate, &l.SE, &render.Limits{Low: l.Low, High: l.High}, l.Z, l.P)
		t.Add(append([]render.Cell{render.Words(l.Prediction), render.Words(string(l.Kind))}, cells...)...)
	}
	return t
}
