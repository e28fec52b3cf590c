package sem

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/irls"
	"github.com/tci/tci/runtime/internal/triangle"
)

// start is where a fit begins.
type start struct {
	values    []float64
	units     []float64 // by outcome: a sizeable change in its predictor
	loadings  []loading
	collapsed int
}

// loading is a parameter that multiplies a latent.
type loading struct {
	at, latent int
	// resolution is the size below which the data could not tell it from 0: on the users' scale in a
	// start, and in coordinates in an engine.
	resolution float64
}

// residuals holds, by outcome and row, the likelihood's slope and curvature without latents.
type residuals struct{ slope, curvature [][]float64 }

// Collapsed returns the latent that a fit from the default start integrates out by quadrature.
func Collapsed(ctx context.Context, g *graph.Graph) (int, error) {
	s, err := findStart(ctx, centreSlopes(g).g, nil, 0, true)
	if err != nil {
		return 0, err
	}
	return s.collapsed, nil
}

// findStart takes the coefficients from a fit without latents and the loadings from the moments
// of its residuals, unless a start is given.
func findStart(ctx context.Context, g *graph.Graph, given []float64, threads int, mayMove bool) (*start, error) {
	s, keep := &start{values: given}, !mayMove
	if s.values == nil {
		var err error
		if s.values, err = irls.Start(ctx, g, threads); err != nil {
			return nil, err
		}
	}
	layout, model := g.Layout(), likelihood.New(g)
	r := newResiduals(g, model, s.values, threads)
	for k := range g.Outcomes {
		unit := 1.0
		if o := &g.Outcomes[k]; o.Link == "mean" {
			unit = math.Sqrt(model.Typical(k, s.values).Variance(1, 0))
		}
		s.units = append(s.units, unit)
	}
	best, leading := -1.0, make([]*evidence, len(g.Latents))
	for l := range g.Latents {
		var influence float64
		if influence, leading[l] = s.startLatent(g, layout, r, l, given == nil, keep); influence > best {
			best, s.collapsed = influence, l
		}
	}
	for at, p := range layout.Parameters {
		if p.Role == graph.RoleCorrelation && !keep { // ±1 is a stationary point
			s.values[at] *= 0.97
		}
	}
	if given == nil {
		s.undoAttenuation(g, layout)
		s.holdBack()
		s.guessCorrelations(g, layout, leading)
	}
	return s, nil
}

func newResiduals(g *graph.Graph, model *likelihood.Model, values []float64, threads int) residuals {
	const chunk = 1024
	var r residuals
	for range model.Predictors {
		r.slope, r.curvature = append(r.slope, make([]float64, g.Fitted)), append(r.curvature, make([]float64, g.Fitted))
	}
	free, evaluators := model.Free(values), make([]*likelihood.Evaluator, parallel.Threads(threads))
	for worker := range evaluators {
		evaluators[worker] = model.NewEvaluator()
	}
	for i := range model.Factors {
		factor := &model.Factors[i]
		parallel.Ranges(threads, len(factor.Rows), chunk, func(worker, from, to int) {
			rows, sites, eta := factor.Rows[from:to], make([]int32, to-from), make([][]float64, len(factor.Reads))
			for j := range sites {
				sites[j] = int32(from + j)
			}
			for j, k := range factor.Reads {
				eta[j] = make([]float64, len(rows))
				model.Fixed(eta[j], k, rows, free)
			}
			jets := evaluators[worker].Evaluate(factor, sites, eta, likelihood.Order{Derivatives: 2})
			for j, k := range factor.Reads {
				for point, d1 := range jets.D1[j] {
					if d2 := jets.D2[likelihood.Pair(j, j)][point]; !math.IsNaN(d1 + d2) {
						r.slope[k][rows[point]] += d1
						r.curvature[k][rows[point]] -= d2
					}
				}
			}
		})
	}
	return r
}

// evidence is what the residuals say of one loading, in its units. By level it holds the summed slope G, the
// summed curvature H, and a weight. G has variance H + λ²H².
type evidence struct {
	unit                        float64
	slopes, curvatures, weights []float64
}

func (s *start) newEvidence(g *graph.Graph, r residuals, k int, term graph.Loading) *evidence {
	latent := &g.Latents[term.Latent]
	levels, squares := len(g.Groups[latent.Group].IDs), 0.0
	v := &evidence{slopes: make([]float64, levels), curvatures: make([]float64, levels), weights: make([]float64, levels)}
	for row, level := range latent.Level[:g.Fitted] {
		x := 1.0
		if term.Column != graph.None {
			x = g.Columns[term.Column].At(row)
		}
		v.slopes[level] += x * r.slope[k][row]
		v.curvatures[level] += x * x * r.curvature[k][row]
		squares += x * x
	}
	v.unit = s.units[k] / max(math.Sqrt(squares/float64(g.Fitted)), math.SmallestNonzeroFloat32)
	for level, h := range v.curvatures {
		v.slopes[level], v.curvatures[level] = v.slopes[level]*v.unit, max(h, 0)*v.unit*v.unit
		v.weights[level] = 1 / (1 + v.curvatures[level])
	}
	return v
}

// variance estimates λ².
func (v *evidence) variance() float64 {
	var excess, total float64
	for level, h := range v.curvatures {
		excess, total = excess+v.weights[level]*(v.slopes[level]*v.slopes[level]-h), total+v.weights[level]*h*h
	}
	return excess / (total + 1e-300)
}

// covariance estimates that of two effects which act on different rows, and gives its standard error.
func (v *evidence) covariance(other *evidence) (estimate, se float64) {
	var sum, squares, total float64
	for level, weight := range v.weights {
		weight *= other.weights[level]
		product := weight * v.slopes[level] * other.slopes[level]
		sum, squares, total = sum+product, squares+product*product, total+weight*v.curvatures[level]*other.curvatures[level]
	}
	return sum / (total + 1e-300), math.Sqrt(squares) / (total + 1e-300)
}

// startLatent sets a latent's loadings. It returns how much the data say about its levels, and the evidence on its first loading.
func (s *start) startLatent(g *graph.Graph, layout *graph.Layout, r residuals, l int, guess, keep bool) (influence float64, leading *evidence) {
	information := make([]float64, len(g.Groups[g.Latents[l].Group].IDs))
	for k := range g.Outcomes {
		for j, term := range g.Outcomes[k].Loadings {
			if term.Latent != l {
				continue
			}
			v, value, agreement := s.newEvidence(g, r, k, term), &s.values[layout.Loadings[k]+j], 0.0
			for level := 0; leading != nil && level < len(v.slopes); level++ {
				agreement += v.weights[level] * v.slopes[level] * leading.slopes[level]
			}
			s.loadings = append(s.loadings, loading{layout.Loadings[k] + j, l, v.unit * min(1, 0.7/math.Sqrt(floats.Norm(v.curvatures, 2)))})
			switch {
			case guess:
				*value = math.Copysign(v.unit*startingLoading(&g.Outcomes[k], v.variance(), leading == nil), agreement)
			case leading == nil && !keep && math.Abs(*value) < 0.05*v.unit: // 0 is a stationary point
				*value = 0.05 * v.unit
			}
			leading = cmp.Or(leading, v)
			floats.AddScaled(information, *value**value/(v.unit*v.unit), v.curvatures)
		}
	}
	for _, h := range information {
		influence += math.Log1p(h)
	}
	return influence, leading
}

// guessCorrelations starts those between latents on different columns, such as a firm's as buyer and as seller,
// as far as they stand clear of their noise. The matrix stays diagonally dominant.
func (s *start) guessCorrelations(g *graph.Graph, layout *graph.Layout, leading []*evidence) {
	const most = 0.7
	for index, group := range g.Groups {
		for j, second := range group.Latents {
			for i, first := range group.Latents[:j] {
				a, b := leading[first], leading[second]
				if a == nil || b == nil || slices.Equal(g.Latents[first].Level, g.Latents[second].Level) {
					continue
				}
				covariance, se := a.covariance(b)
				if size := math.Sqrt(max(0, a.variance()) * max(0, b.variance())); size > 0 && math.Abs(covariance) > se {
					covariance -= se * se / covariance
					s.values[layout.Correlations[index]+triangle.Pair(i, j)] = max(-most, min(most, covariance/size)) / float64(len(group.Latents)-1)
				}
			}
		}
	}
}

// holdBack shrinks each sampled latent's loadings after its first. Their moments take in the other latents' too,
// and draws that had fitted too large a loading would lead the first M-step far astray.
func (s *start) holdBack() {
	const share = 0.5
	for i, l := range s.loadings {
		if i > 0 && l.latent == s.loadings[i-1].latent && l.latent != s.collapsed {
			s.values[l.at] *= share
		}
	}
}

// startingLoading turns the residuals' excess variance into a loading, both in units.
func startingLoading(o *graph.Outcome, variance float64, first bool) float64 {
	variance = max(variance, 0)
	if o.Link == "log(mean)" || o.Link == family.LogMedian {
		variance = math.Log1p(variance)
	}
	least := 0.02
	if first {
		least = 0.2
	}
	return max(least, min(3, math.Sqrt(variance)))
}

// undoAttenuation scales the coefficients, thresholds and loadings of logistic outcomes, which shrink when
// other latents are ignored (Zeger, Liang and Albert, 1988).
func (s *start) undoAttenuation(g *graph.Graph, layout *graph.Layout) {
	const rate = 0.3
	for k := range g.Outcomes {
		o := &g.Outcomes[k]
		if o.Link != "logit(p)" || o.Offset != nil {
			continue
		}
		loadings, variances := s.values[layout.Loadings[k]:], make([]float64, len(o.Loadings))
		for j, term := range o.Loadings {
			if term.Column == graph.None {
				variances[j] = loadings[j] * loadings[j]
			}
		}
		total := floats.Sum(variances)
		for j, own := range variances {
			loadings[j] *= math.Sqrt(1 + rate*(total-own))
			variances[j] *= 1 + rate*(total-own)
		}
		growth := math.Sqrt(1 + rate*floats.Sum(variances))
		floats.Scale(growth, s.values[layout.Coefficients[k]:][:len(o.Coefficients)])
		for _, at := range estep.Thresholds(g, layout, k) {
			s.values[at] *= growth
		}
	}
}
