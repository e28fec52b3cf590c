package effects

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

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
}

// pairSums are sums over draws, of a row's conditional mean m and the centre's, c.
type pairSums struct{ m, mm, mc, variance float64 }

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
	sampler, values, err := newSampler(ctx, g, fit, o)
	if err != nil {
		return nil, err
	}
	rows := []int32{int32(row)}
	for other := range g.Rows {
		if other != row && shared(g, row, other) != nil {
			rows = append(rows, int32(other))
		}
	}
	centre := forecast.NewDesign(g, rows[:1], o.Threads).At(values)
	predictors := forecast.NewDesign(g, rows, o.Threads).At(values)
	sums := make([]pairSums, len(rows))
	err = sampler.Run(ctx, "sampling", forecast.Batches(o.Draws), func(batch forecast.Batch) {
		var c kernel.Vec
		centre.Each(batch, func(b *forecast.Block) { c = b.Mean(k)[0] })
		predictors.Each(batch, func(b *forecast.Block) {
			means := b.Mean(k)
			for i := range means {
				to := &sums[b.From+i]
				for lane, mean := range &means[i] {
					m := float64(mean)
					to.m, to.mm, to.mc = to.m+m, to.mm+m*m, to.mc+m*float64(c[lane])
					to.variance += predictors.Dists[k].Variance(predictors.Trials(k, b.From+i), b.Eta(k, i, lane))
				}
			}
		})
	})
	if err != nil {
		return nil, err
	}

	r := &Neighbourhood{Outcome: g.Outcomes[k].Name, Draws: forecast.Batches(o.Draws) * kernel.Lanes, Unmixed: sampler.Unmixed()}
	n := float64(r.Draws)
	sd := func(s pairSums) float64 { return math.Sqrt((s.variance + s.mm - s.m*s.m/n) / n) }
	all := make([]Neighbour, len(rows))
	for i, other := range rows {
		all[i] = Neighbour{
			GraphRow: int(other), Row: int(g.Input[other]) + 1, IDs: outcomes.IDs(g, int(other)),
			Shares: shared(g, row, int(other)), Mean: predictors.Centre(k, i) + sums[i].m/n,
		}
		if scale := sd(sums[0]) * sd(sums[i]); scale > 0 {
			all[i].Correlation = (sums[i].mc - sums[i].m*sums[0].m/n) / n / scale
		}
	}
	r.Centre, r.Neighbours = all[0], all[1:]
	r.Centre.Correlation = 1
	slices.SortStableFunc(r.Neighbours, func(a, b Neighbour) int { return cmp.Compare(b.Correlation, a.Correlation) })
	return r, nil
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
