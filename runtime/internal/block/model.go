package block

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/runtime/internal/glm"
	"github.com/tci/tci/runtime/internal/optimize"
)

// model gives a graph's parameters coordinates, theta, in the same layout. They are unconstrained,
// and 1 is a sizeable change in each: coefficients of orthonormal columns, free shapes, the inverse
// hyperbolic tangent of an autocorrelation, and those of each [covariance].
type model struct {
	*likelihood.Model
	g       *graph.Graph
	layout  *graph.Layout
	threads int

	rows        [][]int32 // by predictor, the rows in which some factor reads it
	units       []float64 // by predictor, a sizeable change in it
	designs     []*glm.Design
	covariances []*covariance // by group
	thresholds  glm.Thresholds
	// The places of the coefficients, and of all other parameters.
	coefficients, others []int
	// The coefficients of the means, which stand first, can be profiled out. The rest of the places cannot:
	// the joint density has no mode in a variance that the latents can take over.
	profilable, rest []int
	// root takes the coefficients' coordinates to the coefficients of the designs' columns. It is
	// nil if there are none.
	root *mat.Dense
}

// newModel takes the units of a Gaussian outcome from its standard deviation in values.
func newModel(g *graph.Graph, values []float64, unstructured bool, threads int) *model {
	m := &model{Model: likelihood.New(g), g: g, layout: g.Layout(), threads: threads, designs: glm.Designs(g, threads)}
	m.thresholds = glm.Centre(g, m.designs)
	for k := range m.Predictors {
		var rows []int32
		for _, f := range m.Factors {
			if slices.Contains(f.Reads, k) {
				rows = append(rows, f.Rows...)
			}
		}
		slices.Sort(rows)
		m.rows, m.units = append(m.rows, slices.Compact(rows)), append(m.units, 1)
	}
	for k, o := range g.Responses() {
		if o.Link == "mean" {
			m.units[k] = math.Sqrt(m.Typical(k, values).Variance(1, 0))
		}
	}
	for group := range g.Groups {
		m.covariances = append(m.covariances, m.newCovariance(group, unstructured))
	}
	for at, p := range m.layout.Parameters {
		if p.Role == graph.RoleCoefficient {
			m.coefficients = append(m.coefficients, at)
		} else {
			m.others = append(m.others, at)
		}
		if p.Role == graph.RoleCoefficient && g.Outcomes[p.Outcome].Further == nil {
			m.profilable = append(m.profilable, at)
		} else {
			m.rest = append(m.rest, at)
		}
	}
	if n := len(m.coefficients); n > 0 {
		m.root = mat.NewDense(n, n, nil)
		m.eachDesign(func(k, from, to int) {
			m.root.Slice(from, to, from, to).(*mat.Dense).Scale(m.units[k], optimize.InverseRoot(m.gram(k)))
		})
	}
	return m
}

// eachDesign visits the outcomes that have coefficients, which are m.coefficients[from:to].
func (m *model) eachDesign(visit func(outcome, from, to int)) {
	from := 0
	for k, design := range m.designs {
		if n := len(design.Columns); n > 0 {
			visit(k, from, from+n)
			from += n
		}
	}
}

// gram returns the mean products of an outcome's design columns.
func (m *model) gram(outcome int) *mat.SymDense {
	design, rows := m.designs[outcome], m.rows[outcome]
	gram, weights := mat.NewSymDense(len(design.Columns), nil), slices.Repeat([]float64{1 / float64(len(rows))}, glm.BatchRows)
	var buffer glm.Buffer
	for batch := range slices.Chunk(rows, glm.BatchRows) {
		kernel.WeightedGram(gram.RawSymmetric().Data, len(design.Columns), weights[:len(batch)], buffer.Load(design, batch, 0))
	}
	return gram
}

// standardized returns the coefficients of the designs' columns.
func (m *model) standardized(theta []float64) []float64 {
	if m.root == nil {
		return nil
	}
	return optimize.Times(m.root, pick(theta, m.coefficients))
}

// setStandardized undoes standardized.
func (m *model) setStandardized(theta, beta []float64) {
	solved := make([]float64, len(beta))
	for i := range slices.Backward(beta) { // root is upper triangular
		row := m.root.RawRowView(i)
		solved[i] = (beta[i] - floats.Dot(row, solved)) / row[i]
	}
	put(theta, m.coefficients, solved)
}

// autocorrelation returns the place of a group's φ, or graph.None.
func (m *model) autocorrelation(group int) int {
	if series := m.g.Groups[group].Series; series != nil && series.Stationary {
		return m.layout.Correlations[group]
	}
	return graph.None
}

// shapes returns the places of the further parameters that are single numbers, other than thresholds.
func (m *model) shapes() (places []int) {
	for k, at := range m.layout.Shape {
		if at != graph.None && family.Lookup(m.g.Outcomes[k].Family).Support != family.Ordered {
			places = append(places, at)
		}
	}
	return places
}

// natural returns the parameters on the users' scale.
func (m *model) natural(theta []float64) []float64 {
	values, beta := m.Natural(theta), m.standardized(theta)
	m.eachDesign(func(k, from, to int) { put(values, m.coefficients[from:to], m.designs[k].ToUser(beta[from:to])) })
	m.thresholds.ToUser(values)
	for group, c := range m.covariances {
		c.natural(values, c.user(c.factor(theta)))
		if at := m.autocorrelation(group); at != graph.None {
			values[at] = math.Tanh(theta[at])
		}
	}
	return values
}

// free undoes natural.
func (m *model) free(values []float64) []float64 {
	const nearOne = 1 - 1e-12
	theta := m.Free(values)
	m.thresholds.FromUser(theta)
	var beta []float64
	m.eachDesign(func(k, from, to int) {
		beta = append(beta, m.designs[k].FromUser(pick(values, m.coefficients[from:to]))...)
	})
	m.setStandardized(theta, beta)
	for group, c := range m.covariances {
		c.free(theta, values)
		if at := m.autocorrelation(group); at != graph.None {
			theta[at] = math.Atanh(max(-nearOne, min(nearOne, values[at])))
		}
	}
	return theta
}

// logPrior is that of the parameters other than the coefficients, whose ridge is in the joint density.
func (m *model) logPrior(theta []float64) float64 {
	values := m.natural(theta)
	put(values, m.coefficients, make([]float64, len(m.coefficients)))
	value, _ := likelihood.LogPrior(m.g, values)
	return value
}

// derivative is that of a cheap, smooth function in one coordinate, by a central difference.
func derivative(f func(theta []float64) float64, theta []float64, at int) float64 {
	step, moved := 1e-5*(math.Abs(theta[at])+0.01), slices.Clone(theta)
	moved[at] = theta[at] + step
	above := f(moved)
	moved[at] = theta[at] - step
	return (above - f(moved)) / (2 * step)
}
