package likelihood

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
)

// ScaleOf returns the scale on which an outcome's Shape is estimated.
func ScaleOf(o *graph.Outcome) family.Scale { return family.For(o.Family, o.Link).ScaleOf(o.Shape) }

// Varying lists the predictors, beside its own, by which a response's distribution differs from row to row.
func (m *Model) Varying(response int) []int { return m.varying[response] }

// Dist returns a response's distribution at a parameter vector on the users' scale, in a row where
// the predictors of [Model.Varying] have the values etas.
func (m *Model) Dist(response int, values []float64, etas ...float64) family.Dist {
	if len(etas) != len(m.varying[response]) || m.g.Outcomes[response].Further != nil {
		panic("likelihood: " + m.g.Outcomes[response].Name + " has no distribution at these predictors")
	}
	f, shape, logOdds := m.families[response], 0.0, math.Inf(-1)
	if p := m.shapes[response]; p != graph.None {
		shape = values[m.Predictors[p].First]
	}
	var constants []float64
	for _, k := range m.further[response] {
		o := &m.g.Outcomes[k]
		scale, value := f.ScaleOf(o.Further.Parameter), o.Further.Fixed
		free := scale.Free(value)
		if o.Link != "" {
			free, value, etas = etas[0], scale.Natural(etas[0]), etas[1:]
		} else if o.Shape != "" {
			value = values[m.Predictors[m.shapes[k]].First]
		}
		switch o.Further.Parameter {
		case f.Shape:
			shape = value
		case family.Zero:
			logOdds = free
		default:
			constants = append(constants, value)
		}
	}
	build := f.New
	if constants != nil {
		build = f.With(constants)
	}
	d := build(m.g.Outcomes[response].Link, shape)
	if !math.IsInf(logOdds, -1) {
		return family.Inflate(d, logOdds)
	}
	return d
}

// Typical is Dist where the predictors of Varying, without their latents, have their means over the fitted rows.
func (m *Model) Typical(response int, values []float64) family.Dist {
	var etas []float64
	for _, k := range m.varying[response] {
		rows, eta := make([]int32, m.g.Fitted), make([]float64, m.g.Fitted)
		for row := range rows {
			rows[row] = int32(row)
		}
		m.Fixed(eta, k, rows, values)
		etas = append(etas, floats.Sum(eta)/float64(max(1, len(eta))))
	}
	return m.Dist(response, values, etas...)
}
