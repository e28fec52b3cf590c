package sem

import (
	"context"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/irls"
)

// start is where a fit begins.
type start struct {
	values []float64
	units  []float64 // by outcome: a sizeable change in its predictor
	// For each loading, by parameter, the size below which the data could not tell it from 0.
	scales    []float64
	collapsed int
}

// residuals holds, by outcome and row, the likelihood's slope and curvature without latents.
type residuals struct{ slope, curvature [][]float64 }

// findStart takes the coefficients from a fit without latents and the loadings from the moments
// of its residuals, unless the settings give a start.
func findStart(ctx context.Context, g *graph.Graph, settings estimate.Settings, keep bool) (*start, error) {
	s := &start{values: slices.Clone(settings.Start)}
	if s.values == nil {
		var err error
		if s.values, err = irls.Start(ctx, g, settings.Threads); err != nil {
			return nil, err
		}
	}
	layout := g.Layout()
	r := newResiduals(g, layout, s.values, settings.Threads)
	for k := range g.Outcomes {
		unit := 1.0
		if o := &g.Outcomes[k]; o.Link == "mean" {
			unit = math.Sqrt(distribution(g, layout, s.values, k).Variance(1, 0))
		}
		s.units = append(s.units, unit)
	}
	s.scales = make([]float64, len(s.values))
	best := -1.0
	for l := range g.Latents {
		if influence := s.startLatent(g, layout, r, l, settings.Start == nil, keep); influence > best {
			best, s.collapsed = influence, l
		}
	}
	for at, p := range layout.Parameters {
		if p.Role == graph.RoleCorrelation && !keep { // ±1 is a stationary point
			s.values[at] *= 0.97
		}
	}
	if settings.Start == nil {
		s.undoAttenuation(g, layout)
	}
	return s, nil
}

func distribution(g *graph.Graph, layout *graph.Layout, values []float64, outcome int) family.Dist {
	o, shape := &g.Outcomes[outcome], 0.0
	if at := layout.Shape[outcome]; at != graph.None {
		shape = values[at]
	}
	return family.Lookup(o.Family).New(o.Link, shape)
}

func newResiduals(g *graph.Graph, layout *graph.Layout, values []float64, threads int) residuals {
	var r residuals
	var etas [][]float64
	for k := range g.Outcomes {
		etas = append(etas, estep.Predictor(g, k, values[layout.Coefficients[k]:], threads))
		r.slope, r.curvature = append(r.slope, make([]float64, g.Fitted)), append(r.curvature, make([]float64, g.Fitted))
	}
	for i := range g.Factors {
		factor := &g.Factors[i]
		reads := g.Reads(factor)
		d, event := distribution(g, layout, values, factor.Outcome), distribution(g, layout, values, reads[0])
		parallel.Ranges(threads, len(factor.Rows), 4096, func(_, from, to int) {
			for site := from; site < to; site++ {
				row := int(factor.Rows[site])
				var eta [2]float64
				for a, k := range reads {
					eta[a] = etas[k][row]
				}
				term := estep.SiteOf(factor.Kind, &g.Outcomes[factor.Outcome], row, factor.Low, factor.High, site).At(d, event, eta)
				for a, k := range reads {
					if !math.IsNaN(term.D1[a] + term.D2[a]) {
						r.slope[k][row] += term.D1[a]
						r.curvature[k][row] -= term.D2[a]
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
		for j, loading := range g.Outcomes[k].Loadings {
			if loading.Latent != l {
				continue
			}
			slopes, curvatures, squares := make([]float64, levels), make([]float64, levels), 0.0
			for row, level := range latent.Level[:g.Fitted] {
				x := 1.0
				if loading.Column != graph.None {
					x = g.Columns[loading.Column].At(row)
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
			s.scales[layout.Loadings[k]+j] = min(unit, 0.7*math.Pow(power, -0.25))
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
	if o.Link == "log(mean)" {
		variance = math.Log1p(variance)
	}
	least := 0.02
	if first {
		least = 0.2
	}
	return max(least, min(3, math.Sqrt(variance)))
}

// undoAttenuation scales logistic coefficients, which shrink when latents are ignored (Zeger, Liang
// and Albert, 1988).
func (s *start) undoAttenuation(g *graph.Graph, layout *graph.Layout) {
	for k := range g.Outcomes {
		if o := &g.Outcomes[k]; o.Link == "logit(p)" && o.Offset == nil {
			variance := 0.0
			for j, loading := range o.Loadings {
				if value := s.values[layout.Loadings[k]+j]; loading.Column == graph.None {
					variance += value * value
				}
			}
			for j := range o.Coefficients {
				s.values[layout.Coefficients[k]+j] *= math.Sqrt(1 + 0.3*variance)
			}
		}
	}
}
