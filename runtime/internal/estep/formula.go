package estep

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/formula"
	"github.com/tci/tci/runtime/internal/tape"
)

func (jd *Joint) newFormula(b *batch) *formula.Formula {
	t := tape.New()
	var arguments []tape.Value
	for place := range b.factor.Reads {
		switch a := jd.argument(b, place); {
		case a.predictor != graph.None:
			arguments = append(arguments, t.Predictor(a.predictor))
		case a.shape != graph.None:
			arguments = append(arguments, t.Constant(a.shape))
		default:
			arguments = append(arguments, t.Number(a.value))
		}
	}
	if b.factor.Weights != nil {
		b.weights = narrow(pick(b.factor.Weights, b.sites))
	}
	return formula.New(t, jd.g, b.factor, b.parts, b.sites, arguments)
}

func (jd *Joint) setFormula(b *batch) bool {
	f := b.formula()
	if f == nil {
		return false
	}
	for i := range b.predictors {
		if p := &b.predictors[i]; p.outcome == b.factor.Outcome && f.Centres != nil {
			jd.setOffsets(b, p, func(term int) float64 { return -f.Centres[term] })
		} else {
			p.offset = nil
		}
	}
	b.constant = f.Constant
	return true
}

// terms presents a tile to a tape. Only the predictors that are chosen move along the lines.
func (t *tile) terms(moves func(i int) bool) *tape.Terms {
	b := t.part.batch
	in := &tape.Terms{Term: t.part.term[t.from:][:len(t.owner)], Line: t.owner, Z: t.z, Constants: b.at, Weights: b.weights, Lines: t.lines, Step: t.step}
	for i := range b.predictors {
		if moves(i) {
			in.Slope[i] = t.slope[i]
		}
	}
	return in
}

func (w *worker) addFormula(values []kernel.Vec, t *tile) {
	w.machine.AddValues(values, t.part.batch.formula().Tape, t.terms(func(i int) bool {
		return slices.ContainsFunc(t.slope[i], func(slope float32) bool { return slope != 0 })
	}))
}

func (jd *Joint) formulaGradients(w *worker, out *termGradients, weights []kernel.Vec, t *tile) {
	b, g := t.part.batch, tape.Gradients{Mean: out.mean, Moment: out.moment}
	w.machine.Gradients(&g, weights, b.formula().Tape, t.terms(func(i int) bool {
		return out.allMoments || len(jd.g.Outcomes[b.predictors[i].outcome].Loadings) > 0
	}))
	out.shapes = g.Constants
}
