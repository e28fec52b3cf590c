package estep

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// rowChunk is the number of rows or sites in one job of a scalar loop.
const rowChunk = 4096

// predictor is the part of an outcome's linear predictor without latents, by slot: a row's place
// in the order of passes. Only its change from the origin is held in float32.
type predictor struct {
	width  int
	x      []float32 // centred and scaled, by rows; outcomes with the same columns share it
	origin []float64
	change []float32 // in the outcome's units
}

func (f *Field) newPredictors(order []int32) []predictor {
	predictors := make([]predictor, len(f.g.Outcomes))
	for k := range predictors {
		o, p := &f.g.Outcomes[k], &predictors[k]
		p.width, p.origin, p.change = len(o.Coefficients), make([]float64, len(order)), make([]float32, len(order))
		eta := Predictor(f.g, k, f.origin[f.Layout.Coefficients[k]:], f.threads)
		for slot, row := range order {
			p.origin[slot] = eta[row]
		}
		twin := slices.IndexFunc(f.g.Outcomes, func(other graph.Outcome) bool { return slices.Equal(other.Coefficients, o.Coefficients) })
		if twin < k {
			p.x = predictors[twin].x
		} else {
			p.x = f.standardize(k, order)
		}
	}
	return predictors
}

// Predictor returns an outcome's linear predictor in the fitted rows, without its latents.
func Predictor(g *graph.Graph, outcome int, coefficients []float64, threads int) []float64 {
	o := &g.Outcomes[outcome]
	eta := make([]float64, g.Fitted)
	copy(eta, o.Offset)
	parallel.Ranges(threads, g.Fitted, rowChunk, func(_, from, to int) {
		for j, term := range o.Coefficients {
			column, beta := &g.Columns[term.Column], coefficients[j]
			if column.Flags == nil {
				for i, x := range column.Numbers[from:to] {
					eta[from+i] += beta * x
				}
				continue
			}
			values := [2]float64{0, beta}
			for i, flag := range column.Flags[from:to] {
				eta[from+i] += values[bit(flag)]
			}
		}
	})
	return eta
}

// bit compiles to no branch, which matters on columns of coin flips.
func bit(flag bool) uint8 {
	if flag {
		return 1
	}
	return 0
}

func (f *Field) standardize(outcome int, order []int32) []float32 {
	const tile = 128
	terms := f.g.Outcomes[outcome].Coefficients
	width := len(terms)
	x, slots := large[float32](len(order)*width), inverse(order)
	parallel.Ranges(f.threads, len(order), tile, func(_, from, to int) {
		for j, term := range terms {
			at, column := f.Layout.Coefficients[outcome]+j, &f.g.Columns[term.Column]
			centre, scale := f.centres[at], f.sizes[at]/f.units[outcome]
			values := [2]float32{float32(-centre * scale), float32((1 - centre) * scale)}
			for row := from; row < to; row++ {
				if column.Flags != nil {
					x[int(slots[row])*width+j] = values[bit(column.Flags[row])]
				} else {
					x[int(slots[row])*width+j] = float32((column.Numbers[row] - centre) * scale)
				}
			}
		}
	})
	return x
}

func inverse(order []int32) []int32 {
	places := make([]int32, len(order))
	for place, item := range order {
		places[item] = int32(place)
	}
	return places
}

func (f *Field) setPredictor(outcome int) {
	p := &f.predictors[outcome]
	if p.width == 0 {
		return
	}
	coefficients := narrow(f.theta[f.Layout.Coefficients[outcome]:][:p.width])
	parallel.Ranges(f.threads, len(p.change), rowChunk, func(_, from, to int) {
		kernel.MatVec(p.change[from:to], p.x[from*p.width:], coefficients)
	})
}

func narrow(values []float64) []float32 {
	narrowed := make([]float32, len(values))
	for i, x := range values {
		narrowed[i] = float32(x)
	}
	return narrowed
}
