package estep

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
)

// Fidelity trades the accuracy of the collapsed latent's integrals against their cost.
type Fidelity struct {
	// Spacing is the most that a lattice's step times a site's sharpness may be. At 1 a level's
	// integral is right to about 1e-6; at 2 to about 1e-3, with errors that cancel between levels.
	Spacing float64
	// An unseen site is left out at points where, in every lane, its event is rarer than the
	// average row's by Depth in logarithms. That loses a share of the expected events well under
	// exp(-Depth), and spares half the points of a book of rare events.
	Depth float64
}

// SetFidelity applies from the next Score on.
func (sc *Scorer) SetFidelity(fidelity Fidelity) {
	g := sc.f.g
	sc.spacing, sc.floors = float32(fidelity.Spacing), make([]float32, len(sc.f.sheets))
	for index, s := range sc.f.sheets {
		if s.kind == graph.Unseen {
			events := 1.0
			for _, value := range g.Outcomes[s.arms[0].outcome].Value[:g.Fitted] {
				if value == 1 {
					events++
				}
			}
			sc.floors[index] = float32(math.Log(events/float64(g.Fitted)) - fidelity.Depth)
		}
	}
}

// floored gives each unseen site of a batch a line of its own, without the points to be left out.
// The result is valid until the worker's next call.
func (sc *Scorer) floored(p *pass, b *batch) *batch {
	s, n := b.part.sheet, len(b.Line)
	if s.form != unseenForm {
		return b
	}
	step, lows, lines := p.vecs.take(n), p.floats.take(n), p.spans.take(n)
	kernel.Blend(step, &minusOne, b.Z, &kernel.Vec{}, b.Z)
	kernel.Mins(lows, step)
	floor, steps := sc.floors[s.index], sc.trial.step[p.first:]
	for i, at := range b.Line {
		line, below, rise := b.Lines[at], floor+lows[i], b.Slope[i]*steps[at]
		if below > 0 && rise > 0 {
			line.First = max(line.First, int32(min(below/rise+1, float32(line.Last))))
		}
		lines[i], lows[i] = line, steps[at]
	}
	kernel.Fill(step, lows)
	p.floored = *b
	p.floored.Line, p.floored.Lines, p.floored.Step = sc.iota[:n], lines, step
	return &p.floored
}
