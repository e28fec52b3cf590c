package compiler

import (
	"slices"

	"github.com/tci/tci/compiler/internal/model"
)

// Reads lists the columns of which an outcome's value, censoring and weights are made, and the columns and network measures
// that its predictors read. The measures are named as in [Model.Measures].
func (m *Model) Reads(outcome string) (value, covariates []string) {
	for _, o := range m.checked.Outcomes {
		if o.Name != outcome {
			continue
		}
		parts := []*model.Expr{o.Value, o.Left, o.Right, o.Until, o.Weights}
		if c := m.checked.Cells; c != nil {
			parts = append(parts, c.Origin, c.Event, c.Until, c.Amount)
		}
		value = model.Columns(parts...)
		for _, p := range append([]*model.Outcome{o}, o.Further...) {
			for _, v := range append(p.Variables(), p.Offsets...) {
				covariates = appendCovariates(covariates, v.Expr)
			}
		}
	}
	return value, covariates
}

func appendCovariates(names []string, root *model.Expr) []string {
	seen := map[*model.Expr]bool{}
	for pending := []*model.Expr{root}; len(pending) > 0; pending = pending[1:] {
		switch e := pending[0]; {
		case seen[e]:
		case !e.IsColumn() && e.Op != model.OpMeasure:
			seen[e], pending = true, append(pending, e.Args...)
		case !slices.Contains(names, e.String()):
			names = append(names, e.String())
		}
	}
	return names
}
