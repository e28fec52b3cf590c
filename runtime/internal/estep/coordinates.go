package estep

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/runtime/internal/glm"
	"github.com/tci/tci/runtime/internal/triangle"
)

// Coordinates map the users' parameters to an unconstrained vector, in the same layout, in which
// 1 is a sizeable change for every entry: coefficients of centred and scaled columns, counted from
// an origin; loadings on scaled columns; shapes on their free scales; and angles for correlations.
type Coordinates struct {
	Layout *graph.Layout

	g          *graph.Graph
	model      *likelihood.Model
	origin     []float64
	units      []float64     // by outcome
	standard   []*glm.Design // by outcome
	sizes      []float64     // by parameter: the change in a loading for a unit of its coordinate
	orders     [][]int       // for each group, its latents in the order of whitening
	thresholds [][]int       // by outcome
}

func newCoordinates(g *graph.Graph, origin, units []float64, collapsed, threads int) *Coordinates {
	c := &Coordinates{Layout: g.Layout(), g: g, model: likelihood.New(g), origin: origin, units: units}
	c.standard, c.sizes = glm.Designs(g, threads), make([]float64, len(origin))
	for k := range g.Outcomes {
		c.thresholds = append(c.thresholds, Thresholds(g, c.Layout, k))
		for j, loading := range g.Outcomes[k].Loadings {
			spread := 1.0
			if loading.Column != graph.None {
				column := glm.Standardize(&g.Columns[loading.Column], g.Fitted)
				spread = max(math.Hypot(column.Centre, column.Scale), math.SmallestNonzeroFloat32)
			}
			c.sizes[c.Layout.Loadings[k]+j] = units[k] / spread
		}
	}
	for _, group := range g.Groups {
		order := slices.Clone(group.Latents)
		if at := slices.Index(order, collapsed); at >= 0 {
			order = append(slices.Delete(order, at, at+1), collapsed)
		} else { // the strongest first, so that the data pin down one variable and not a combination
			slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(c.strength(b), c.strength(a)) })
		}
		c.orders = append(c.orders, order)
	}
	return c
}

// strength is the sum of the squares of a latent's loadings at the origin, in coordinates.
func (c *Coordinates) strength(latent int) (sum float64) {
	for k := range c.g.Outcomes {
		for j, loading := range c.g.Outcomes[k].Loadings {
			if at := c.Layout.Loadings[k] + j; loading.Latent == latent {
				theta := c.origin[at] / c.sizes[at]
				sum += theta * theta
			}
		}
	}
	return sum
}

func (c *Coordinates) angles(theta []float64, group int) []float64 {
	return theta[c.Layout.Correlations[group]:][:triangle.Pairs(len(c.orders[group]))]
}

// coefficients returns an outcome's coefficients within a vector.
func (c *Coordinates) coefficients(vector []float64, outcome int) []float64 {
	return vector[c.Layout.Coefficients[outcome]:][:len(c.g.Outcomes[outcome].Coefficients)]
}

// eachPair visits a group's correlations: places i > j in the order of whitening, and the parameter.
func (c *Coordinates) eachPair(group int, visit func(i, j, parameter int)) {
	declared, order := c.g.Groups[group].Latents, c.orders[group]
	for i := range order {
		for j := range i {
			visit(i, j, c.Layout.Correlations[group]+triangle.Pair(slices.Index(declared, order[i]), slices.Index(declared, order[j])))
		}
	}
}

// Natural returns the parameters, on the users' scale, at the coordinates theta.
func (c *Coordinates) Natural(theta []float64) []float64 {
	values := c.model.Natural(c.sumGaps(theta))
	for k, design := range c.standard {
		floats.AddScaledTo(c.coefficients(values, k), c.coefficients(c.origin, k), c.units[k], design.ToUser(c.coefficients(theta, k)))
	}
	for at, p := range c.Layout.Parameters {
		if p.Role == graph.RoleLoading {
			values[at] *= c.sizes[at]
		}
	}
	for group, order := range c.orders {
		r := triangle.OfAngles(c.angles(theta, group), len(order)).Gram()
		c.eachPair(group, func(i, j, parameter int) { values[parameter] = max(-1, min(1, r[i][j])) })
	}
	return values
}

// Free is the inverse of Natural.
func (c *Coordinates) Free(values []float64) []float64 {
	theta := c.model.Free(values)
	c.takeGaps(theta)
	for k, design := range c.standard {
		own := c.coefficients(theta, k)
		floats.Sub(own, c.coefficients(c.origin, k))
		floats.ScaleTo(own, 1/c.units[k], design.FromUser(own))
	}
	for at, p := range c.Layout.Parameters {
		if p.Role == graph.RoleLoading {
			theta[at] /= c.sizes[at]
		}
	}
	for group, order := range c.orders {
		r := triangle.New(len(order))
		for i := range order {
			r[i][i] = 1
		}
		c.eachPair(group, func(i, j, parameter int) { r[i][j] = values[parameter] })
		copy(c.angles(theta, group), r.Cholesky().Angles())
	}
	return theta
}

// Size is the change in a loading for a unit change in its coordinate.
func (c *Coordinates) Size(parameter int) float64 { return c.sizes[parameter] }

// CoefficientGradient carries a gradient from the users' coefficients to their coordinates.
// Its other entries are 0.
func (c *Coordinates) CoefficientGradient(natural []float64) []float64 {
	gradient := make([]float64, len(natural))
	for k, design := range c.standard {
		slopes := c.coefficients(natural, k)
		for j, column := range design.Columns {
			slope := slopes[j]
			if design.Intercept != graph.None {
				slope -= column.Centre * slopes[design.Intercept]
			}
			c.coefficients(gradient, k)[j] = slope * c.units[k] / column.Scale
		}
	}
	return gradient
}
