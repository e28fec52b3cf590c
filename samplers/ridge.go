package samplers

import (
	"math"

	"github.com/tci/tci/internal/kernel"
)

// Ridge is a set of directions, with no variable in common, in which the likelihood is constant:
// raising one school's effect while lowering its classes', say. Single-variable updates cross such
// a direction very slowly where the data are informative.
//
// Direction Direction[i] moves variable Variable[i] at the rate Rate[i].
type Ridge struct {
	Directions          int
	Direction, Variable []int32
	Rate                []float32
}

// slide draws the position along each direction. Only the prior changes, so its law is normal.
func (m *Metropolis) slide(r *Ridge, key uint64) {
	weight := make([]float32, len(r.Rate))
	precision, pull := make([]float32, r.Directions), make([]float32, r.Directions)
	for i, j := range r.Variable {
		p := &m.proposals[j]
		weight[i] = r.Rate[i] * p.PriorPrecision
		precision[r.Direction[i]] += weight[i] * r.Rate[i]
		pull[r.Direction[i]] += weight[i] * p.PriorMean
	}
	move, noise := make([]kernel.Vec, r.Directions), make([]kernel.Vec, r.Directions)
	kernel.Fill(move, pull)
	kernel.Accumulate(move, r.Direction, m.x, r.Variable, weight, -1)
	kernel.Normals(noise, key, 0)
	for d, p := range precision {
		sd := float32(1 / math.Sqrt(float64(p)))
		for l := range Chains {
			move[d][l] = move[d][l]/p + sd*noise[d][l]
		}
	}
	kernel.Accumulate(m.x, r.Variable, move, r.Direction, r.Rate, 1)
}
