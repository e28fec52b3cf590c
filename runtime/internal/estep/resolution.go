package estep

import (
	"math"

	"github.com/tci/tci/internal/kernel"
)

// Resolution trades the accuracy of the collapsed latent's integrals against their cost.
type Resolution struct {
	// Spacing is the most that a grid's step times a term's sharpness may be. At 1 a level's
	// integral is right to about 1e-6; at 2 to about 1e-3, with errors that cancel between levels.
	Spacing float64
	// An unseen term is left out at nodes where, in every lane, its event is rarer than the
	// average row's by Depth in logarithms. That loses a share of the expected events well under
	// exp(-Depth), and spares half the nodes of a book of rare events.
	Depth float64
}

// SetResolution applies from the next Score on.
func (sc *Scorer) SetResolution(resolution Resolution) {
	g := sc.jd.g
	sc.spacing, sc.floors = float32(resolution.Spacing), make([]float32, len(sc.jd.batches))
	for index, s := range sc.jd.batches {
		if s.factor.LogWindows() != nil {
			events := 1.0
			for _, value := range g.Outcomes[s.predictors[0].outcome].Value[:g.Fitted] {
				if value == 1 {
					events++
				}
			}
			sc.floors[index] = float32(math.Log(events/float64(g.Fitted)) - resolution.Depth)
		}
	}
}

// floored gives each unseen term of a tile a grid of its own, without the nodes to be left out.
// The result is valid until the worker's next call.
func (sc *Scorer) floored(p *pass, b *tile) *tile {
	s, n := b.part.batch, len(b.owner)
	if s.form != unseenForm {
		return b
	}
	step, lows, lines := p.vecs.take(n), p.floats.take(n), p.spans.take(n)
	kernel.Blend(step, &kernel.MinusOne, b.z[0], &kernel.Vec{}, b.z[0])
	kernel.Mins(lows, step)
	floor, steps := sc.floors[s.index], sc.trial.step[p.first:]
	for i, at := range b.owner {
		line, below, rise := b.lines[at], floor+lows[i], b.slope[0][i]*steps[at]
		if below > 0 && rise > 0 {
			line.First = max(line.First, int32(min(below/rise+1, float32(line.Last))))
		}
		lines[i], lows[i] = line, steps[at]
	}
	kernel.Fill(step, lows)
	p.floored = *b
	p.floored.owner, p.floored.lines, p.floored.step = sc.iota[:n], lines, step
	return &p.floored
}
