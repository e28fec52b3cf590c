package paper

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/runtime/internal/glm"
)

// regression is one outcome's parameters. Drawn latents are further columns of its design.
type regression struct {
	*graph.Outcome
	index   int
	family  *family.Family
	design  *glm.Design
	guess   glm.Guess
	batches []*batch // those that read it
	// For each loading: its latent's level in each row, and the column that multiplies the latent,
	// whose Source is nil if there is none.
	levels      [][]int32
	multipliers []glm.Column

	theta      []float64 // coefficients and then loadings, of standardized columns
	precisions []float64 // the penalty is half the sum of these times theta²
	shape      float64   // on the free scale
}

func (s *state) newRegression(k int, design *glm.Design) *regression {
	o := &s.g.Outcomes[k]
	r := &regression{
		Outcome: o, index: k, family: family.Lookup(o.Family), design: design,
		guess: glm.NewGuess(s.g, k, design), precisions: design.Precisions(o.CoefficientPrior),
		theta: make([]float64, len(o.Coefficients)+len(o.Loadings)),
	}
	r.shape = r.guess.Shape
	if j := design.Intercept; j != graph.None {
		r.theta[j] = r.guess.Level
	}
	for i := range s.batches {
		if slices.Contains(s.batches[i].reads, k) {
			r.batches = append(r.batches, &s.batches[i])
		}
	}
	for _, loading := range o.Loadings {
		c := glm.Column{Scale: 1}
		if loading.Column != graph.None {
			measured := glm.Standardize(&s.g.Columns[loading.Column], s.g.Fitted)
			c.Source = measured.Source
			if size := math.Hypot(measured.Centre, measured.Scale); size > 0 {
				c.Scale = size
			}
		}
		r.levels, r.multipliers = append(r.levels, s.g.Latents[loading.Latent].Level), append(r.multipliers, c)
		r.precisions = append(r.precisions, 2*s.options.Penalty*float64(s.g.Fitted)/(c.Scale*c.Scale))
	}
	return r
}

func (r *regression) loadings() []float64 { return r.theta[len(r.Coefficients):] }

func (r *regression) uses(latent int) bool {
	return slices.ContainsFunc(r.Loadings, func(l graph.Loading) bool { return l.Latent == latent })
}

// slope returns the derivative of a row's predictor in a latent.
func (r *regression) slope(latent int, row int32) float64 {
	sum := 0.0
	for j, loading := range r.loadings() {
		if r.Loadings[j].Latent != latent {
			continue
		}
		if c := r.multipliers[j]; c.Source != nil {
			loading *= c.Source.At(int(row)) / c.Scale
		}
		sum += loading
	}
	return sum
}

// loadLatents fills the columns of x that follow the coefficients'.
func (r *regression) loadLatents(x, latents [][]float64, rows []int32) {
	var multiplier [glm.BatchRows]float64
	for j, column := range x[len(r.Coefficients):] {
		values, level := latents[r.Loadings[j].Latent], r.levels[j]
		for i, row := range rows {
			column[i] = values[level[row]]
		}
		if c := r.multipliers[j]; c.Source != nil {
			c.Load(multiplier[:], rows)
			floats.Mul(column, multiplier[:len(rows)])
		}
	}
}

// completed returns what the i-th row of a batch adds to this outcome's part of the objective.
func (r *regression) completed(b *batch, i int, d *draw, dist family.Dist, eta float64) family.Jet {
	if b.Kind != graph.Unseen {
		return glm.Term(r.Outcome, &b.Factor, i, dist, eta)
	}
	var sum family.Jet
	add := func(weight, y float64) {
		if weight > 0 {
			j := dist.LogDensity(y, r.TrialsAt(int(b.Rows[i])), eta)
			sum = family.Jet{Value: sum.Value + weight*j.Value, D1: sum.D1 + weight*j.D1, D2: sum.D2 + weight*j.D2}
		}
	}
	if pending := d.pending[b.first+i]; b.Outcome != r.index {
		add(pending, 1)
		add(1-pending, 0)
	} else if pending > 0 {
		add(pending, d.delay[b.first+i])
	}
	return sum
}
