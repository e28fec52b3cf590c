package likelihood

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// truncation divides by the probability of the window without which a row would not be in the data.
type truncation struct{ window part }

func (t truncation) evaluate(e *Evaluator) *Jets {
	out := t.window.evaluate(e)
	e.eachColumn(out, func(column []float64) { floats.Scale(-1, column) })
	for p, value := range out.Value {
		if value > math.MaxFloat64 { // the row is in the data, so its window cannot be impossible
			out.Value[p] = math.Inf(-1)
		}
	}
	return out
}
