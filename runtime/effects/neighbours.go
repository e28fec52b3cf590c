package effects

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/internal/forecast"
)

// Neighbourhood is a row with all rows that share the ID of a latent with it.
type Neighbourhood struct {
	Outcome    string      `json:"outcome"`
	Draws      int         `json:"draws"`
	Centre     Neighbour   `json:"centre"`
	Neighbours []Neighbour `json:"neighbours"` // the most correlated first
	Unmixed    []string    `json:"-"`          // the latents on which the chains disagree
	Sampled    bool        `json:"-"`          // whether the figures have Monte Carlo error
}

// Neighbour is one row of a neighbourhood.
type Neighbour struct {
	GraphRow int               `json:"-"`
	Row      int               `json:"row"` // of the table, counting from 1
	IDs      map[string]string `json:"ids"` // by grouping column
	// Shares lists the columns in which this row has an ID of the centre. "a=b" says that the
	// centre's a is this row's b.
	Shares      []string `json:"shares"`
	Mean        float64  `json:"mean"` // of the outcome
	Correlation float64  `json:"correlation"`
	// The standard errors that sampling and quadrature leave in those two.
	MeanError        float64 `json:"mean_mcse"`
	CorrelationError float64 `json:"correlation_mcse"`
}

// Neighbours correlates the model's first outcome in one of the graph's rows with that outcome in
// each neighbouring row. The outcomes are new ones, drawn for those rows under the posterior of the
// latents. Given the latents they are independent, so their covariance is that of their means.
func Neighbours(ctx context.Context, g *graph.Graph, fit *runtime.Result, row int, o Options) (*Neighbourhood, error) {
	const k = 0
	if g.Cells != nil {
		return nil, fmt.Errorf("the outcomes of %s belong to cells, so its rows have no neighbours", g.Source.Name)
	}
	if row < 0 || row >= g.Rows {
		return nil, fmt.Errorf("the graph has no row %d: its rows are 0 to %d", row, g.Rows-1)
	}
	values, err := estimates(g, fit)
	if err != nil {
		return nil, err
	}
	rows := []int32{int32(row)}
	for other := range g.Rows {
		if other != row && shared(g, row, other) != nil {
			rows = append(rows, int32(other))
		}
	}
	predictors := forecast.NewDesign(g, rows, o.Threads).At(values)
	pairs, err := predictors.Pairs(ctx, k, forecast.Settings(o))
	if err != nil {
		return nil, err
	}
	r := &Neighbourhood{Outcome: g.Outcomes[k].Name, Draws: pairs.Draws, Unmixed: pairs.Unmixed, Sampled: !pairs.Exact}
	all, centre := make([]Neighbour, len(rows)), &pairs.Rows[0]
	for i, other := range rows {
		n, own := &all[i], &pairs.Rows[i]
		*n = Neighbour{GraphRow: int(other), Row: int(g.Input[other]) + 1, IDs: outcomes.IDs(g, int(other)), Shares: shared(g, row, int(other))}
		n.Mean, n.MeanError = jackknife(func(mean func(*forecast.Lanes) float64) float64 { return mean(&own.Mean) })
		n.Mean += predictors.Centre(k, i)
		n.Correlation, n.CorrelationError = jackknife(func(mean func(*forecast.Lanes) float64) float64 {
			m, c := mean(&own.Mean), mean(&centre.Mean)
			if variances := (mean(&own.Square) - m*m) * (mean(&centre.Square) - c*c); variances > 0 {
				return (mean(&own.Product) - m*c) / math.Sqrt(variances)
			}
			return 0
		})
	}
	r.Centre, r.Neighbours = all[0], all[1:]
	r.Centre.Correlation, r.Centre.CorrelationError = 1, 0
	slices.SortStableFunc(r.Neighbours, func(a, b Neighbour) int { return cmp.Compare(b.Correlation, a.Correlation) })
	return r, nil
}

// jackknife returns a function of means over the chains, and its error, by leaving out one chain at a time.
func jackknife(of func(mean func(*forecast.Lanes) float64) float64) (value, se float64) {
	var without forecast.Lanes
	for lane := range without {
		without[lane] = of(func(x *forecast.Lanes) float64 { return (floats.Sum(x[:]) - x[lane]) / (kernel.Lanes - 1) })
	}
	value = of(func(x *forecast.Lanes) float64 { return floats.Sum(x[:]) / kernel.Lanes })
	return value, max(math.Sqrt((kernel.Lanes-1)*max(0, stat.PopVariance(without[:], nil))), forecast.QuadratureError*math.Abs(value))
}

// shared returns Neighbour.Shares.
func shared(g *graph.Graph, centre, other int) (shares []string) {
	for i := range g.Latents {
		a := &g.Latents[i]
		for _, j := range g.Groups[a.Group].Latents {
			b := &g.Latents[j]
			if a.Level[centre] != b.Level[other] {
				continue
			}
			name := a.By
			if a.By != b.By {
				name += "=" + b.By
			}
			if !slices.Contains(shares, name) {
				shares = append(shares, name)
			}
		}
	}
	return shares
}
