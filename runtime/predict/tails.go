package predict

import (
	"cmp"
	"math"
	"slices"
)

// tails keeps those of a row's weighted draws that may lie near either bound.
type tails struct {
	centre, share float64 // what is taken off to keep float32 exact enough; the probability beyond a bound
	planned       float64 // the expected total weight
	sum, squares  float64 // of the weights so far
	sides         [2][]draw
	edges         [2]float32 // beyond which a draw is of no use; the upper side holds negated values
}

type draw struct{ value, weight float32 }

func newTails(centre, share float64, draws int) tails {
	far := float32(math.Inf(1))
	return tails{centre: centre, share: share, planned: float64(draws), edges: [2]float32{far, far}}
}

func (t *tails) add(value, weight float64) {
	t.sum, t.squares = t.sum+weight+0*value, t.squares+weight*weight // a NaN spoils the sum
	for side, x := range [2]float32{float32(value - t.centre), float32(t.centre - value)} {
		if x < t.edges[side] {
			t.sides[side] = append(t.sides[side], draw{x, float32(weight)})
			if needed := 1.2*t.share*max(t.planned, t.sum) + math.Sqrt(t.planned)/2; float64(len(t.sides[side])) > 1.5*needed {
				kept := t.reach(side, needed)
				t.sides[side], t.edges[side] = t.sides[side][:kept+1], t.sides[side][kept].value
			}
		}
	}
}

// reach sorts a side, and returns the place at which its weights add up to some sum.
func (t *tails) reach(side int, sum float64) (place int) {
	draws := t.sides[side]
	slices.SortFunc(draws, func(a, b draw) int { return cmp.Or(cmp.Compare(a.value, b.value), cmp.Compare(a.weight, b.weight)) })
	for sum -= float64(draws[0].weight); sum > 0 && place+1 < len(draws); sum -= float64(draws[place].weight) {
		place++
	}
	return place
}

// quantile returns a bound. Its error is half the gap between the draws that lie a binomial standard error to either side.
func (t *tails) quantile(side int) (bound, se float64) {
	if len(t.sides[side]) == 0 || math.IsNaN(t.sum) {
		return math.NaN(), math.NaN()
	}
	at := func(sum float64) float64 { return float64(t.sides[side][t.reach(side, sum)].value) }
	rank, spread := t.share*(t.sum+1), math.Sqrt(t.squares*t.share*(1-t.share))
	return t.centre + float64(1-2*side)*at(rank), (at(rank+spread) - at(rank-spread)) / 2
}
