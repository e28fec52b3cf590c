package sem

// In a correlated group, λ A + μ x B is also λ' A' + μ (x - c) B, where λ' A' = λ A + μ c B. The engine
// works in the second form, with c the mean of x, so the origin of a slope's column changes nothing
// that it does. That needs an intercept A with no other loading, at the same levels as B.
//
// An ordinal outcome has no intercept to take up the origins of its columns, so its thresholds do.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/glm"
	"github.com/tci/tci/runtime/internal/optimize"
)

// centred is a graph with its correlated slopes centred, and the columns of its ordinal outcomes.
type centred struct {
	g, user *graph.Graph
	layout  *graph.Layout
	shears  []shear
	shifts  []shift
}

// shift is a coefficient whose column was centred, and the thresholds that moved with it.
type shift struct {
	at         int
	centre     float64
	thresholds []int
}

// shear is an intercept and the slopes that were centred against it.
type shear struct {
	group     int
	intercept member
	slopes    []member
}

// member is a loading: its parameter, its latent's place in the group, and its column's mean.
type member struct {
	at, place int
	centre    float64
}

func centreSlopes(user *graph.Graph) *centred {
	g := *user
	g.Columns, g.Outcomes = slices.Clone(g.Columns), slices.Clone(g.Outcomes)
	c, counts := &centred{g: &g, user: user, layout: g.Layout()}, loadingCounts(user)
	for k := range g.Outcomes {
		loadings := slices.Clone(g.Outcomes[k].Loadings)
		memberOf := func(j int) member {
			l := loadings[j].Latent
			return member{at: c.layout.Loadings[k] + j, place: slices.Index(g.Groups[g.Latents[l].Group].Latents, l)}
		}
		for i, intercept := range loadings {
			if intercept.Column != graph.None || counts[intercept.Latent] > 1 {
				continue
			}
			a := &g.Latents[intercept.Latent]
			s := shear{group: a.Group, intercept: memberOf(i)}
			for j, slope := range loadings {
				b := &g.Latents[slope.Latent]
				if slope.Column == graph.None || slope.Column >= len(user.Columns) || b.Group != a.Group || !slices.Equal(a.Level, b.Level) {
					continue
				}
				m := memberOf(j)
				if m.centre = c.centre(&loadings[j].Column); m.centre != 0 {
					s.slopes = append(s.slopes, m)
				}
			}
			if s.slopes != nil {
				c.shears = append(c.shears, s)
			}
		}
		g.Outcomes[k].Loadings = loadings
		c.centreOrdinal(k)
	}
	return c
}

// centre replaces a column by a centred one, if it has numbers that vary, and returns the mean that it took away.
func (c *centred) centre(index *int) float64 {
	column := glm.Standardize(&c.g.Columns[*index], c.g.Fitted)
	if column.Centre == 0 || column.Scale == 0 {
		return 0
	}
	numbers := slices.Clone(column.Source.Numbers)
	floats.AddConst(-column.Centre, numbers)
	*index, c.g.Columns = len(c.g.Columns), append(c.g.Columns, graph.Column{Numbers: numbers})
	return column.Centre
}

func (c *centred) centreOrdinal(k int) {
	o, moved := &c.g.Outcomes[k], estep.Thresholds(c.g, c.layout, k)
	if moved == nil {
		return
	}
	o.Coefficients = slices.Clone(o.Coefficients)
	for j := range o.Coefficients {
		c.shifts = append(c.shifts, shift{c.layout.Coefficients[k] + j, c.centre(&o.Coefficients[j].Column), moved})
	}
}

func loadingCounts(g *graph.Graph) []int {
	counts := make([]int, len(g.Latents))
	for k := range g.Outcomes {
		for _, loading := range g.Outcomes[k].Loadings {
			counts[loading.Latent]++
		}
	}
	return counts
}

// fromUser and toUser convert a parameter vector, or nil, between the two graphs.
func (c *centred) fromUser(values []float64) []float64 { return c.convert(values, 1) }
func (c *centred) toUser(values []float64) []float64   { return c.convert(values, -1) }

func (c *centred) convert(values []float64, sign float64) []float64 {
	if values == nil {
		return nil
	}
	values = slices.Clone(values)
	for _, s := range c.shifts {
		for _, at := range s.thresholds {
			values[at] -= sign * s.centre * values[s.at]
		}
	}
	for _, s := range c.shears {
		r := c.correlations(values, s.group)
		weights := make([]float64, r.SymmetricDim()) // of the latents in the new intercept
		weights[s.intercept.place] = values[s.intercept.at]
		for _, slope := range s.slopes {
			weights[slope.place] += sign * slope.centre * values[slope.at]
		}
		w := mat.NewVecDense(len(weights), weights)
		sd := math.Sqrt(max(0, mat.Inner(w, r, w)))
		values[s.intercept.at] = sd
		for place, covariance := range optimize.Times(r, weights) {
			if place != s.intercept.place {
				values[c.correlation(s.group, place, s.intercept.place)] = max(-1, min(1, covariance/(sd+1e-300)))
			}
		}
	}
	return values
}

// correlation is the parameter of two different places in a group.
func (c *centred) correlation(group, i, j int) int {
	i, j = min(i, j), max(i, j)
	return c.layout.Correlations[group] + j*(j-1)/2 + i
}

// correlations returns a group's correlation matrix.
func (c *centred) correlations(values []float64, group int) *mat.SymDense {
	r := mat.NewSymDense(len(c.g.Groups[group].Latents), nil)
	for j := range r.SymmetricDim() {
		r.SetSym(j, j, 1)
		for i := range j {
			r.SetSym(i, j, values[c.correlation(group, i, j)])
		}
	}
	return r
}
