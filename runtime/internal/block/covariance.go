package block

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/triangle"
)

// covariance gives coordinates to a group's loadings and correlations.
//
// Each ID has a standard normal variable for each of the group's latents. A matrix, the factor, turns
// these into the ID's effects: one for each loading, which multiplies that loading's column. Where
// the model leaves the effects' covariance unstructured, the coordinates are the entries of its
// Cholesky factor on orthonormal columns. The origin and units of a covariate then do not matter,
// and a singular covariance is an ordinary point. Otherwise they are loadings and angles. The size
// of each effect passes through the inverse hyperbolic sine, which puts large ones on a log scale.
type covariance struct {
	*graph.Group
	effects      []effect
	places       []int // of its parameters, and so of its coordinates: loadings, then correlations
	unstructured bool
	toUser       *mat.Dense // takes the factor to that for the model's own columns
}

// effect is one loading.
type effect struct {
	predictor int
	latent    int       // among the group's
	column    []float64 // by fitted row, in the units of the predictor
}

// newCovariance takes unstructured as a wish, which the model may not allow.
func (m *model) newCovariance(group int, unstructured bool) *covariance {
	c := &covariance{Group: &m.g.Groups[group]}
	for k, p := range m.Predictors {
		for j, loading := range p.Loadings {
			if latent := slices.Index(c.Latents, loading.Latent); latent >= 0 {
				column := make([]float64, m.g.Fitted)
				for _, row := range m.rows[k] {
					if column[row] = 1; loading.Column != graph.None {
						column[row] = m.g.Columns[loading.Column].At(int(row))
					}
				}
				c.effects, c.places = append(c.effects, effect{k, latent, column}), append(c.places, p.FirstLoading+j)
			}
		}
	}
	for pair := range triangle.Pairs(len(c.Latents)) {
		c.places = append(c.places, m.layout.Correlations[group]+pair)
	}
	c.unstructured = unstructured && (len(c.Latents) == 1 || len(c.effects) == len(c.Latents))
	c.toUser = mat.NewDense(len(c.effects), len(c.effects), nil)
	for t := range c.effects {
		c.standardize(m, t)
	}
	return c
}

// standardize is a step of the Gram-Schmidt process, among effects that one ID has on one predictor.
func (c *covariance) standardize(m *model, t int) {
	const collinear = 1e-10
	e, recipe := c.effects[t], make([]float64, len(c.effects))
	recipe[t] = 1
	for s, earlier := range c.effects[:t] {
		if !c.unstructured || earlier.predictor != e.predictor || !c.sameID(m.g, earlier, e) {
			continue
		}
		share := floats.Dot(earlier.column, e.column) / floats.Dot(earlier.column, earlier.column)
		rest := floats.AddScaledTo(make([]float64, len(e.column)), e.column, -share, earlier.column)
		if floats.Norm(rest, 2) > collinear*floats.Norm(e.column, 2) {
			copy(e.column, rest)
			floats.AddScaled(recipe, -share, mat.Col(nil, s, c.toUser))
		}
	}
	if size := floats.Norm(e.column, 2); size > 0 {
		scale := m.units[e.predictor] * math.Sqrt(float64(len(m.rows[e.predictor]))) / size
		floats.Scale(scale, e.column)
		floats.Scale(scale, recipe)
	}
	c.toUser.SetCol(t, recipe)
}

func (c *covariance) sameID(g *graph.Graph, a, b effect) bool {
	return g.Latents[c.Latents[a.latent]].By == g.Latents[c.Latents[b.latent]].By
}

// eachEntry visits the entries of an unstructured factor, with the place of each one's coordinate.
func (c *covariance) eachEntry(visit func(t, j, place int)) {
	places := c.places
	for t := range c.effects {
		for j := range min(t+1, len(c.Latents)) {
			visit(t, j, places[0])
			places = places[1:]
		}
	}
}

// factor returns the factor at the coordinates theta.
func (c *covariance) factor(theta []float64) *mat.Dense {
	factor := mat.NewDense(len(c.effects), len(c.Latents), nil)
	if c.unstructured {
		c.eachEntry(func(t, j, place int) { factor.Set(t, j, theta[place]) })
		resizeRows(factor, math.Sinh)
		return factor
	}
	directions := c.directions(theta)
	for t, e := range c.effects {
		floats.ScaleTo(factor.RawRowView(t)[:e.latent+1], math.Sinh(theta[c.places[t]]), directions[e.latent])
	}
	return factor
}

// directions returns the matrix that turns an ID's variables into its latents, given angles.
func (c *covariance) directions(theta []float64) triangle.Lower {
	return triangle.OfAngles(pick(theta, c.places[len(c.effects):]), len(c.Latents))
}

// natural writes the loadings and correlations that a factor for the model's own columns implies.
func (c *covariance) natural(values []float64, user *mat.Dense) {
	directions := mat.NewDense(len(c.Latents), len(c.Latents), nil)
	for t, e := range c.effects {
		row, direction := user.RawRowView(t), directions.RawRowView(e.latent)
		if size := floats.Norm(row, 2); size > 0 && floats.Norm(direction, 2) == 0 {
			floats.ScaleTo(direction, 1/size, row)
		}
		values[c.places[t]] = floats.Dot(row, direction)
	}
	for i := range c.Latents {
		for j := range i {
			correlation := floats.Dot(directions.RawRowView(i), directions.RawRowView(j))
			values[c.places[len(c.effects)+triangle.Pair(i, j)]] = max(-1, min(1, correlation))
		}
	}
}

// user returns a factor as it is for the model's own columns.
func (c *covariance) user(factor *mat.Dense) *mat.Dense {
	var user mat.Dense
	user.Mul(c.toUser, factor)
	return &user
}

// free writes the coordinates of some loadings and correlations.
func (c *covariance) free(theta, values []float64) {
	k := len(c.Latents)
	correlations := triangle.New(k)
	for i, row := range correlations {
		copy(row, pick(values, c.places[len(c.effects)+triangle.Pairs(i):][:i]))
		row[i] = 1
	}
	directions, factor := correlations.Cholesky(), mat.NewDense(len(c.effects), k, nil)
	if !c.unstructured {
		for t, place := range c.places[:len(c.effects)] {
			theta[place] = math.Asinh(values[place] / c.toUser.At(t, t))
		}
		put(theta, c.places[len(c.effects):], directions.Angles())
		return
	}
	for t, e := range slices.Backward(c.effects) { // toUser is upper triangular
		row := factor.RawRowView(t)
		floats.ScaleTo(row[:e.latent+1], values[c.places[t]], directions[e.latent])
		for s := t + 1; s < len(c.effects); s++ {
			floats.AddScaled(row, -c.toUser.At(t, s), factor.RawRowView(s))
		}
		floats.Scale(1/c.toUser.At(t, t), row)
	}
	if k > 1 { // a rotation of the variables makes it lower triangular
		var lq mat.LQ
		lq.Factorize(factor)
		lq.LTo(factor)
	}
	resizeRows(factor, math.Asinh)
	c.eachEntry(func(t, j, place int) { theta[place] = factor.At(t, j) })
}

// resizeRows passes the length of each row of a matrix through a function.
func resizeRows(a *mat.Dense, through func(float64) float64) {
	for i := range a.RawMatrix().Rows {
		if length := floats.Norm(a.RawRowView(i), 2); length > 0 {
			floats.Scale(through(length)/length, a.RawRowView(i))
		}
	}
}

// start writes coordinates at which the latents are independent, and every effect has about that size.
func (c *covariance) start(theta []float64, size float64) {
	size = math.Asinh(size)
	for _, place := range c.places {
		theta[place] = 0
	}
	if c.unstructured && len(c.Latents) > 1 {
		c.eachEntry(func(t, j, place int) {
			if t == j {
				theta[place] = size
			}
		})
		return
	}
	for t, e := range c.effects {
		theta[c.places[t]] = size
		if slices.ContainsFunc(c.effects[:t], func(first effect) bool { return first.latent == e.latent }) {
			theta[c.places[t]] /= 10 // its sign is not known
		}
	}
}

// pick returns the values at some places.
func pick(values []float64, places []int) []float64 {
	picked := make([]float64, len(places))
	for i, place := range places {
		picked[i] = values[place]
	}
	return picked
}

// put undoes pick.
func put(values []float64, places []int, picked []float64) {
	for i, place := range places {
		values[place] = picked[i]
	}
}
