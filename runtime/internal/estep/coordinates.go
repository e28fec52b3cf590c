package estep

import (
	"cmp"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/runtime/internal/estimate"
)

// Coordinates map the users' parameters to an unconstrained vector, in the same layout, in which
// 1 is a sizeable change for every entry: coefficients of centred and scaled columns, counted from
// an origin; loadings on scaled columns; log(shape - floor); and angles for correlations.
type Coordinates struct {
	Layout *graph.Layout

	g      *graph.Graph
	origin []float64
	units  []float64 // by outcome
	// For a coefficient or a loading, a coordinate times its size is a change in the parameter.
	sizes   []float64
	centres []float64 // of each coefficient's column
	orders  [][]int   // for each group, its latents in the order of whitening
}

func newCoordinates(g *graph.Graph, origin, units []float64, collapsed int) *Coordinates {
	c := &Coordinates{Layout: g.Layout(), g: g, origin: origin, units: units}
	c.sizes, c.centres = make([]float64, len(origin)), make([]float64, len(origin))
	moments := make(map[int][2]float64)
	momentsOf := func(column int) (mean, sd float64) {
		if _, ok := moments[column]; !ok {
			moments[column] = columnMoments(&g.Columns[column], g.Fitted)
		}
		return moments[column][0], moments[column][1]
	}
	for k := range g.Outcomes {
		o := &g.Outcomes[k]
		for j, term := range o.Coefficients {
			at := c.Layout.Coefficients[k] + j
			mean, spread := momentsOf(term.Column)
			if intercept(o) != graph.None && term.Name != graph.Intercept {
				c.centres[at] = mean
			} else {
				spread = math.Hypot(mean, spread)
			}
			if g.Columns[term.Column].Flags != nil || spread == 0 {
				spread = 1
			}
			c.sizes[at] = units[k] / spread
		}
		for j, term := range o.Loadings {
			spread := 1.0
			if term.Column != graph.None && g.Columns[term.Column].Flags == nil {
				spread = max(math.Hypot(momentsOf(term.Column)), math.SmallestNonzeroFloat32)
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

func columnMoments(column *graph.Column, rows int) [2]float64 {
	var mean, squares float64
	for row := range rows {
		mean += column.At(row)
	}
	mean /= float64(rows)
	if column.Flags != nil {
		return [2]float64{mean, math.Sqrt(mean * (1 - mean))}
	}
	for _, x := range column.Numbers[:rows] {
		squares += (x - mean) * (x - mean)
	}
	return [2]float64{mean, math.Sqrt(squares / float64(rows))}
}

func intercept(o *graph.Outcome) int {
	return slices.IndexFunc(o.Coefficients, func(c graph.Coefficient) bool { return c.Name == graph.Intercept })
}

func pairs(latents int) int { return latents * (latents - 1) / 2 }

// pair is the place of the correlation of a group's i-th and j-th latents among the group's.
func pair(i, j int) int { return pairs(max(i, j)) + min(i, j) }

func (c *Coordinates) angles(theta []float64, group int) []float64 {
	return theta[c.Layout.Correlations[group]:][:pairs(len(c.orders[group]))]
}

func (c *Coordinates) shape(theta []float64, outcome int) float64 {
	at := c.Layout.Shape[outcome]
	if at == graph.None {
		return 0
	}
	return estimate.Shape(family.Lookup(c.g.Outcomes[outcome].Family), theta[at])
}

// eachPair visits a group's correlations: places i > j in the order of whitening, and the parameter.
func (c *Coordinates) eachPair(group int, visit func(i, j, parameter int)) {
	declared, order := c.g.Groups[group].Latents, c.orders[group]
	for i := range order {
		for j := range i {
			visit(i, j, c.Layout.Correlations[group]+pair(slices.Index(declared, order[i]), slices.Index(declared, order[j])))
		}
	}
}

// Natural returns the parameters, on the users' scale, at the coordinates theta.
func (c *Coordinates) Natural(theta []float64) []float64 {
	values := make([]float64, len(theta))
	for at, p := range c.Layout.Parameters {
		switch p.Role {
		case graph.RoleCoefficient:
			values[at] = c.origin[at] + theta[at]*c.sizes[at]
		case graph.RoleLoading:
			values[at] = theta[at] * c.sizes[at]
		case graph.RoleShape:
			values[at] = c.shape(theta, p.Outcome)
		}
	}
	for k := range c.g.Outcomes {
		if at := intercept(&c.g.Outcomes[k]); at != graph.None {
			values[c.Layout.Coefficients[k]+at] -= c.centring(theta, k)
		}
	}
	for group, order := range c.orders {
		r := factorOfAngles(c.angles(theta, group), len(order)).gram()
		c.eachPair(group, func(i, j, parameter int) { values[parameter] = max(-1, min(1, r[i][j])) })
	}
	return values
}

// centring is what an outcome's centred columns take from its intercept.
func (c *Coordinates) centring(theta []float64, outcome int) float64 {
	sum := 0.0
	for j := range c.g.Outcomes[outcome].Coefficients {
		at := c.Layout.Coefficients[outcome] + j
		sum += c.centres[at] * theta[at] * c.sizes[at]
	}
	return sum
}

// Free is the inverse of Natural.
func (c *Coordinates) Free(values []float64) []float64 {
	theta := make([]float64, len(values))
	for at, p := range c.Layout.Parameters {
		switch p.Role {
		case graph.RoleCoefficient:
			theta[at] = (values[at] - c.origin[at]) / c.sizes[at]
		case graph.RoleLoading:
			theta[at] = values[at] / c.sizes[at]
		case graph.RoleShape:
			theta[at] = estimate.FreeShape(family.Lookup(c.g.Outcomes[p.Outcome].Family), values[at])
		}
	}
	for k := range c.g.Outcomes {
		if at := intercept(&c.g.Outcomes[k]); at != graph.None {
			at += c.Layout.Coefficients[k]
			theta[at] += c.centring(theta, k) / c.sizes[at]
		}
	}
	for group, order := range c.orders {
		r := newTriangle(len(order))
		for i := range order {
			r[i][i] = 1
		}
		c.eachPair(group, func(i, j, parameter int) { r[i][j] = values[parameter] })
		copy(c.angles(theta, group), r.cholesky().angles())
	}
	return theta
}

// Prior returns the log of the ridge priors at theta, less constants, and its gradient.
func (c *Coordinates) Prior(theta []float64) (value float64, gradient []float64) {
	values := c.Natural(theta)
	gradient = make([]float64, len(theta))
	for at, p := range c.Layout.Parameters {
		sd := 0.0
		switch p.Role {
		case graph.RoleLoading:
			sd = c.g.Outcomes[p.Outcome].LoadingPrior
		case graph.RoleCoefficient:
			if o := &c.g.Outcomes[p.Outcome]; at-c.Layout.Coefficients[p.Outcome] != intercept(o) {
				sd = o.CoefficientPrior
			}
		}
		if sd > 0 {
			value -= values[at] * values[at] / (2 * sd * sd)
			gradient[at] = -values[at] * c.sizes[at] / (sd * sd)
		}
	}
	return value, gradient
}

// Size is the change in a coefficient or loading for a unit change in its coordinate.
func (c *Coordinates) Size(parameter int) float64 { return c.sizes[parameter] }
