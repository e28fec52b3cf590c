package forecast

import (
	"math"
	"slices"
)

// Without a stated number of draws, sampling goes on until the median row's standard error is a share
// tolerance of its mean, which leaves that row within 1% of the exact value. While the work is cheap
// it aims at the tight tolerance instead. Work is batches times rows; a batch costs some rows' worth
// however small the book is, and a few nodes cost as much as a row.
const (
	tolerance, tightTolerance   = 0.0135, 0.001
	cheapWork, mostWork         = 500_000, 10_000_000
	batchOverhead               = 500
	nodesPerRow                 = 4
	fewestBatches, ampleBatches = 8, 125 // so many may be made whatever the work
)

// plan returns the number of batches to have made before looking again, which is done if they suffice.
func (a *Averages) plan(done, rows, draws int) int {
	if draws > 0 {
		return Batches(draws)
	} else if done < fewestBatches {
		return fewestBatches
	} else if a.Unmixed != nil { // the errors are not to be trusted
		return max(done, Batches(0))
	}
	worst, nodes := 0.0, 0
	for _, m := range a.Trees {
		worst = max(worst, m.medianError())
		for _, p := range m.integral.points {
			nodes += p.evaluated
		}
	}
	each := float64(rows + batchOverhead + nodes/done/nodesPerRow)
	needs := func(tolerance, most float64) float64 {
		return min(float64(done)*worst*worst/(tolerance*tolerance), most)
	}
	wanted := max(needs(tightTolerance, cheapWork/each), needs(tolerance, max(mostWork/each, ampleBatches)))
	return max(done, min(4*done, int(math.Ceil(wanted))))
}

// medianError returns the median relative error of the root's mean, in some of the rows that have any.
// An outcome on its own scale is measured against its standard deviation.
func (m *Means) medianError() float64 {
	const most = 4000
	in, shares := m.integral, []float64{}
	root := in.outcomes[0]
	for i := 0; i < len(in.rows); i += 1 + len(in.rows)/most {
		size, se := m.Mean(0, i)
		if in.Graph.Outcomes[root].Link == identityLink {
			size = math.Sqrt(in.Dist(root, i).Variance(1, 0))
		}
		if in.rows[i].drawn && se/size >= 0 {
			shares = append(shares, se/size)
		}
	}
	if slices.Sort(shares); len(shares) == 0 {
		return 0
	}
	return shares[len(shares)/2]
}
