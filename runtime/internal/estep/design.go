package estep

import (
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// How many rows or terms make one job of a scalar loop, and how many Vecs one of a loop that only moves them.
const rowChunk, vecChunk = 4096, 512

// design is the part of an outcome's linear predictor without latents, by slot: a row's place
// in the order of passes. Only its change from the origin is held in float32.
type design struct {
	width  int
	x      []float32 // centred and scaled, by rows; outcomes with the same columns share it
	origin []float64
	change []float32 // in the outcome's units
}

func (jd *Joint) newDesigns(order []int32) []design {
	designs, rows, eta := make([]design, len(jd.g.Outcomes)), identity(len(order)), make([]float64, len(order))
	for k := range designs {
		o, d := &jd.g.Outcomes[k], &designs[k]
		parallel.Ranges(jd.threads, len(rows), rowChunk, func(_, from, to int) { jd.model.Fixed(eta[from:to], k, rows[from:to], jd.origin) })
		d.width, d.origin, d.change = len(o.Coefficients), pick(eta, order), make([]float32, len(order))
		twin := slices.IndexFunc(jd.g.Outcomes, func(other graph.Outcome) bool { return slices.Equal(other.Coefficients, o.Coefficients) })
		if twin < k {
			d.x = designs[twin].x
		} else {
			d.x = jd.standardize(k, rows, inverse(order))
		}
	}
	return designs
}

func (jd *Joint) standardize(outcome int, rows, slots []int32) []float32 {
	const height = 128
	columns := jd.standard[outcome].Columns
	x := large[float32](len(rows) * len(columns))
	parallel.Ranges(jd.threads, len(rows), height, func(_, from, to int) {
		var values [height]float64
		for j, column := range columns {
			column.Load(values[:], rows[from:to])
			for i, slot := range slots[from:to] {
				x[int(slot)*len(columns)+j] = float32(values[i])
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

// setDesigns takes all outcomes through some rows at a time, since they often share a matrix.
func (jd *Joint) setDesigns() {
	const height = 1024
	coefficients := make([][]float32, len(jd.designs))
	for k := range coefficients {
		coefficients[k] = narrow(jd.coefficients(jd.theta, k))
	}
	parallel.Ranges(jd.threads, jd.g.Fitted, height, func(_, from, to int) {
		for k, d := range jd.designs {
			if d.width > 0 {
				kernel.MatVec(d.change[from:to], d.x[from*d.width:], coefficients[k])
			}
		}
	})
}

func narrow(values []float64) []float32 {
	narrowed := make([]float32, len(values))
	for i, x := range values {
		narrowed[i] = float32(x)
	}
	return narrowed
}
