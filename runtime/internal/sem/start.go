package sem

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/irls"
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
	best := -1.0
	for l := range g.Latents {
		if influence := s.startLatent(g, layout, r, l, given == nil, keep); influence > best {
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

// startLatent sets a latent's loadings, and returns how much the data say about its levels.
// A level's summed slope G has variance H + λ²H², where H is its summed curvature.
func (s *start) startLatent(g *graph.Graph, layout *graph.Layout, r residuals, l int, guess, keep bool) float64 {
	latent := &g.Latents[l]
	levels := len(g.Groups[latent.Group].IDs)
	information := make([]float64, levels)
	var leading []float64
	for k := range g.Outcomes {
		for j, term := range g.Outcomes[k].Loadings {
			if term.Latent != l {
				continue
			}
			slopes, curvatures, squares := make([]float64, levels), make([]float64, levels), 0.0
			for row, level := range latent.Level[:g.Fitted] {
				x := 1.0
				if term.Column != graph.None {
					x = g.Columns[term.Column].At(row)
				}
				slopes[level] += x * r.slope[k][row]
				curvatures[level] += x * x * r.curvature[k][row]
				squares += x * x
			}
			unit := s.units[k] / max(math.Sqrt(squares/float64(g.Fitted)), math.SmallestNonzeroFloat32)
			value := &s.values[layout.Loadings[k]+j]
			var excess, weights, agreement, power float64
			for level, h := range curvatures {
				h = max(h, 0)
				weight := 1 / (1 + h*unit*unit)
				excess, weights = excess+weight*(slopes[level]*slopes[level]-h), weights+weight*h*h
				power += h * h
				if leading != nil {
					agreement += weight * slopes[level] * leading[level]
				}
			}
			s.loadings = append(s.loadings, loading{layout.Loadings[k] + j, l, min(unit, 0.7*math.Pow(power, -0.25))})
			switch {
			case guess:
				*value = math.Copysign(unit*startingLoading(&g.Outcomes[k], excess/(weights*unit*unit+1e-300), leading == nil), agreement)
			case leading == nil && !keep && math.Abs(*value) < 0.05*unit: // 0 is a stationary point
				*value = 0.05 * unit
			}
			if leading == nil {
				leading = slopes
			}
			for level, h := range curvatures {
				information[level] += max(h, 0) * *value * *value
			}
		}
	}
	influence := 0.0
	for _, h := range information {
		influence += math.Log1p(h)
	}
	return influence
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
