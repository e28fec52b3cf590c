package sem

// The curvature's error comes from the spread between the lanes of a difference. The coefficients' directions
// take one lane each and show none, so the directions must keep their errors from the other parameters.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/runtime/internal/estep"
)

// isLeaky says whether the latest leg's directions are so far from conjugate that it cannot be trusted with a standard error.
func (e *engine) isLeaky(r *round) bool {
	return slices.ContainsFunc(e.others, func(at int) bool {
		return r.se(at) > 0 && e.isPursued(r, at) && r.latest().leak(mat.Col(nil, at, r.covariance), at, len(e.coefficients)) > 1
	})
}

// noise is the Monte Carlo error of the mean curvature along a vector.
type noise struct {
	total    float64
	parts    []float64 // by direction: the share of its square that is due to that one's measurements
	noisiest int       // the direction in which one more measurement would gain most
}

func (r *round) curvatureNoise(vector []float64) noise {
	if !r.measured() {
		return noise{}
	}
	shares := make([][estep.Lanes]float64, len(vector))
	for _, l := range r.legs {
		l.addNoise(shares, vector, r.share(l))
	}
	var total [estep.Lanes]float64
	n, best := noise{parts: make([]float64, len(vector))}, -1.0
	for k := range shares {
		if r.latest().strata[k].byLane == nil {
			continue
		}
		floats.Add(total[:], shares[k][:])
		n.parts[k] = math.Pow(standardError(shares[k][:]), 2)
		if gain := n.parts[k] / float64(r.count(k)+1); gain > best {
			n.noisiest, best = k, gain
		}
	}
	floats.Scale(1/(floats.Sum(n.parts)+1e-300), n.parts)
	// A curvature that is too large by chance also makes its own relative error look small. Counting
	// half a measurement less keeps a round from stopping on one such.
	count := float64(max(1, r.count(n.noisiest)))
	n.total = standardError(total[:]) * math.Sqrt(count/(count-0.5))
	return n
}
