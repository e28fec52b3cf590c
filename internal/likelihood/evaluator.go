package likelihood

import (
	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
)

// Order says which derivatives are wanted.
type Order struct {
	Derivatives int  // 0, 1 or 2
	Shapes      bool // also differentiate in the predictors that are not means and have no latents
	// NoValue says that only the derivatives will be read, so that parts which do not move them may be left out.
	NoValue bool
}

// Jets holds terms of a log-likelihood at some points, with their derivatives in the factor's
// predictors. Columns that the Order did not ask for are nil. Treat all as read-only.
type Jets struct {
	Value []float64
	D1    [][]float64 // [k][point]
	D2    [][]float64 // [Pair(k, l)][point]
}

// Pair returns the place in D2 of the derivative in predictors k and l, in either order.
func Pair(k, l int) int {
	k, l = min(k, l), max(k, l)
	return l*(l+1)/2 + k
}

// Evaluator evaluates a model's factors. It belongs to one goroutine. Its results do not depend on
// what it evaluated before.
type Evaluator struct {
	laws [][]*law // by outcome, the latest first
	// The latest Tweedie series, and its free power.
	series *family.TweedieSeries
	power  float64

	// The call in hand. Derivatives are taken in the first active predictors.
	sites        []int32
	eta          [][]float64
	order        Order
	each, active int

	// Scratch, which is handed out afresh in each call.
	zeros                 []float64
	columns               [][]float64
	jets                  []*Jets
	usedColumns, usedJets int
	run                   run
	posterior             []float64 // of the outermost mixture
}

// NewEvaluator returns an evaluator of the model's factors.
func (m *Model) NewEvaluator() *Evaluator { return &Evaluator{laws: make([][]*law, len(m.families))} }

// Evaluate returns the weighted terms of a factor at those sites, which index f.Rows. Column eta[k]
// holds predictor f.Reads[k] at the same number of points for each site, site after site. A term
// that is impossible is -Inf. The result is valid until the next call.
func (e *Evaluator) Evaluate(f *Factor, sites []int32, eta [][]float64, order Order) *Jets {
	points := len(eta[0])
	e.sites, e.eta, e.order, e.each, e.active = sites, eta[:len(f.Reads)], order, points/max(1, len(sites)), f.varying
	if order.Derivatives == 0 {
		e.active = 0
	} else if order.Shapes {
		e.active = len(f.Reads)
	}
	if cap(e.zeros) < max(1, points) {
		e.zeros, e.columns = make([]float64, max(1, points, 2*cap(e.zeros))), nil
	}
	e.zeros, e.usedColumns, e.usedJets = e.zeros[:points], 0, 0
	if points == 0 {
		return e.newJets()
	}
	out := f.root.evaluate(e)
	if f.Weights != nil {
		e.eachColumn(out, func(column []float64) { e.weigh(column, f.Weights) })
	}
	return out
}

// weigh multiplies a column by its sites' weights. A term of weight 0 is 0, even if it is impossible.
func (e *Evaluator) weigh(column, weights []float64) {
	for i, site := range e.sites {
		switch weight := weights[site]; {
		case weight == 0:
			clear(column[i*e.each:][:e.each])
		case e.each == 1:
			column[i] *= weight
		default:
			floats.Scale(weight, column[i*e.each:][:e.each])
		}
	}
}

// newColumn returns a column that holds anything.
func (e *Evaluator) newColumn() []float64 {
	if e.usedColumns == len(e.columns) {
		e.columns = append(e.columns, make([]float64, cap(e.zeros)))
	}
	e.usedColumns++
	return e.columns[e.usedColumns-1][:len(e.zeros)]
}

// newJets returns jets in which every column that is wanted is the column of zeros.
func (e *Evaluator) newJets() *Jets {
	if e.usedJets == len(e.jets) {
		e.jets = append(e.jets, new(Jets))
	}
	j := e.jets[e.usedJets]
	e.usedJets++
	j.Value, j.D1, j.D2 = e.zeros, j.D1[:0], j.D2[:0]
	for l := range e.eta {
		var first, second []float64
		if l < e.active {
			first = e.zeros
		}
		if e.order.Derivatives > 1 {
			second = first
		}
		j.D1 = append(j.D1, first)
		for range l + 1 {
			j.D2 = append(j.D2, second)
		}
	}
	return j
}

// claim replaces the column of zeros by one to be filled. It leaves a column that is not wanted nil.
func (e *Evaluator) claim(column *[]float64) []float64 {
	if *column != nil {
		*column = e.newColumn()
	}
	return *column
}

// claimAll claims the value, and the derivatives in three predictors with the second ones in the order
// of Pair. Those in a place that is graph.None are nil.
func (e *Evaluator) claimAll(out *Jets, places [3]int) (value []float64, d1 [3][]float64, d2 [6][]float64) {
	for l, second := range places {
		for k, first := range places[:l+1] {
			if first != graph.None && second != graph.None {
				d2[Pair(k, l)] = e.claim(&out.D2[Pair(first, second)])
			}
		}
		if second != graph.None {
			d1[l] = e.claim(&out.D1[second])
		}
	}
	return e.claim(&out.Value), d1, d2
}

// filled reports whether a column is neither nil nor the column of zeros.
func (e *Evaluator) filled(column []float64) bool { return column != nil && &column[0] != &e.zeros[0] }

// eachColumn calls do with each filled column.
func (e *Evaluator) eachColumn(j *Jets, do func(column []float64)) {
	for _, columns := range [][][]float64{{j.Value}, j.D1, j.D2} {
		for _, column := range columns {
			if e.filled(column) {
				do(column)
			}
		}
	}
}
