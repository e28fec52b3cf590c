package irls

import (
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/internal/random"
	"github.com/tci/tci/runtime/internal/glm"
)

// batch is a few terms of one factor.
type batch struct {
	factor      *likelihood.Factor
	sites, rows []int32
	latents     [][]float64 // by latent and ID; nil stands for zeros
}

func (m *model) appendBatches(batches []batch, factors []likelihood.Factor, latents [][]float64) []batch {
	for i := range factors {
		f := &factors[i]
		for from := 0; from < len(f.Rows); from += glm.BatchRows {
			to := min(len(f.Rows), from+glm.BatchRows)
			batches = append(batches, batch{f, m.sites[from:to], f.Rows[from:to], latents})
		}
	}
	return batches
}

// thinned returns the model's factors, with each large Unseen one replaced by a weighted sample.
func (m *model) thinned() []likelihood.Factor {
	const fewestKept, keptPerSeen = 12_000, 3
	var factors []likelihood.Factor
	for _, f := range m.Factors {
		if kept := max(fewestKept, keptPerSeen*(m.g.Fitted-len(f.Rows))); f.Kind == graph.Unseen && len(f.Rows) > 2*kept {
			sample, weights := thin(m.g, &f.Factor, float64(kept)/float64(len(f.Rows)))
			f = m.NewFactor(sample)
			f.Weights = weights
		}
		factors = append(factors, f)
	}
	return factors
}

// thin keeps about that share of an Unseen factor's rows, and more of those at a rare level, which
// could otherwise be left with only its events. The sample is the same in every run.
func thin(g *graph.Graph, f *graph.Factor, share float64) (graph.Factor, []float64) {
	const keptPerLevel = 100
	chance := make([]float64, len(f.Rows))
	for _, c := range g.Outcomes[g.Outcomes[f.Outcome].Given].Coefficients {
		flags, count := g.Columns[c.Column].Flags, 0.0
		for row := 0; row < len(flags) && count*share < keptPerLevel; row++ {
			if flags[row] {
				count++
			}
		}
		if count == 0 || count*share >= keptPerLevel {
			continue
		}
		for i, row := range f.Rows {
			if flags[row] {
				chance[i] = max(chance[i], keptPerLevel/count)
			}
		}
	}
	rng := random.New(1)
	sample := graph.Factor{Kind: f.Kind, Outcome: f.Outcome, Tick: f.Tick}
	var weights []float64
	for i, row := range f.Rows {
		if p := min(1, max(share, chance[i])); rng.Float64() < p {
			sample.Rows, sample.High = append(sample.Rows, row), append(sample.High, f.High[i])
			weights = append(weights, g.Outcomes[f.Outcome].WeightAt(int(row))/p)
		}
	}
	return sample, weights
}
