package forecast

import (
	"math"
	"math/rand/v2"

	"github.com/tci/tci/internal/kernel"
)

// DrawDelay returns a new delay of an amount's event, or 0 if the amount does not depend on it.
func (b *Block) DrawDelay(amount, point, lane int, rng *rand.Rand) float64 {
	if terms := b.Predictors.DelayTerms[amount]; terms != nil {
		return b.Draw(terms.Delay, point, lane, 0, rng)
	}
	return 0
}

// Draw returns a new value of a response as it would be paid or recorded, where its event has some delay.
func (b *Block) Draw(k, point, lane int, delay float64, rng *rand.Rand) float64 {
	s, i := b.Predictors, b.Row(point)
	row, eta := s.Observed(k, i), b.Eta(k, point, lane)
	if terms := s.DelayTerms[k]; terms != nil {
		eta += terms.At(s.Values, delay) - terms.Seen(s.Graph, s.Values, int(s.Rows[i]))
	}
	return row.Paid(row.Draw(b.Dist(k, point, lane), rng, eta))
}

// EachEvent draws an event of some chance in every lane of a block's rows, once for each copy of a
// weighted row, and visits those that happen. Unweighted rows take the stream key, and others rng.
func (b *Block) EachEvent(event int, chances []kernel.Vec, key uint64, rng *rand.Rand, visit func(point, lane int)) {
	if weights := b.Predictors.Graph.Outcomes[event].Weights; weights != nil {
		for point, row := range b.Rows() {
			for lane, chance := range &chances[point] {
				for range countEvents(weights[row], float64(chance), rng) {
					visit(point, lane)
				}
			}
		}
		return
	}
	margins := b.Scratch()
	kernel.Uniforms(margins, key, b.From)
	margins = b.Difference(margins, chances)
	var least [BlockRows]float32
	kernel.Mins(least[:len(margins)], margins)
	for point := range margins {
		for lane := 0; least[point] < 0 && lane < kernel.Lanes; lane++ {
			if margins[point][lane] < 0 {
				visit(point, lane)
			}
		}
	}
}

// countEvents draws a binomial count by the gaps between its events.
func countEvents(weight, chance float64, rng *rand.Rand) (events int) {
	rate := math.Abs(math.Log1p(-chance))
	for left := float64(Copies(weight, rng)); ; events++ {
		if left -= math.Floor(rng.ExpFloat64()/rate) + 1; !(left >= 0) {
			return events
		}
	}
}

// Copies returns how many times a row counts in one draw: its weight, rounded up or down at random.
func Copies(weight float64, rng *rand.Rand) int {
	whole, part := math.Modf(weight)
	if part > 0 && rng.Float64() < part {
		whole++
	}
	return int(whole)
}
