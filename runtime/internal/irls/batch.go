package irls

import (
	"math"
	"math/rand/v2"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/glm"
)

// batch is a few rows of one factor.
type batch struct {
	graph.Factor
	weight  []float64 // how many rows each stands for
	logHigh []float64 // for an Unseen factor
	reads   []reading // as graph.Reads orders them: the factor's own outcome comes last
}

// reading holds an outcome's predictor at a batch's rows, and its change along the current step.
type reading struct {
	outcome   int
	eta, move []float64
}

// appendBatches takes nil for weights of 1.
func appendBatches(batches []*batch, g *graph.Graph, f *graph.Factor, weights []float64) []*batch {
	ones := make([]float64, glm.BatchRows)
	for i := range ones {
		ones[i] = 1
	}
	for i, part := range glm.Batches(f) {
		n := len(part.Rows)
		b := &batch{Factor: part, weight: ones[:n]}
		if weights != nil {
			b.weight = weights[i*glm.BatchRows:][:n]
		}
		for _, k := range g.Reads(f) {
			b.reads = append(b.reads, reading{k, make([]float64, n), make([]float64, n)})
		}
		if f.Kind == graph.Unseen {
			b.logHigh = make([]float64, n)
			for i, high := range b.High {
				b.logHigh[i] = math.Log(high)
			}
		}
		batches = append(batches, b)
	}
	return batches
}

func wholeBatches(g *graph.Graph) []*batch {
	var batches []*batch
	for i := range g.Factors {
		batches = appendBatches(batches, g, &g.Factors[i], nil)
	}
	return batches
}

// thinnedBatches is wholeBatches with each large Unseen factor replaced by a weighted sample.
func thinnedBatches(g *graph.Graph) []*batch {
	const fewestKept, keptPerSeen = 12_000, 3
	var batches []*batch
	for i := range g.Factors {
		f := &g.Factors[i]
		var weights []float64
		if kept := max(fewestKept, keptPerSeen*(g.Fitted-len(f.Rows))); f.Kind == graph.Unseen && len(f.Rows) > 2*kept {
			f, weights = thin(g, f, float64(kept)/float64(len(f.Rows)))
		}
		batches = appendBatches(batches, g, f, weights)
	}
	return batches
}

// thin keeps about that share of an Unseen factor's rows, and more of those at a rare level, which
// could otherwise be left with only its events. The sample is the same in every run.
func thin(g *graph.Graph, f *graph.Factor, share float64) (*graph.Factor, []float64) {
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
	rng := rand.New(rand.NewPCG(1, 1))
	sample := &graph.Factor{Kind: f.Kind, Outcome: f.Outcome}
	var weights []float64
	for i, row := range f.Rows {
		if p := min(1, max(share, chance[i])); rng.Float64() < p {
			sample.Rows, sample.High = append(sample.Rows, row), append(sample.High, f.High[i])
			weights = append(weights, 1/p)
		}
	}
	return sample, weights
}
