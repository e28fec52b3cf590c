package estep

import (
	"math"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// Resolution trades the accuracy of the collapsed latent's integrals against their cost.
type Resolution struct {
	// Spacing is the most that a grid's step times a term's sharpness may be. At 1 a level's
	// integral is right to about 1e-6; at 2 to about 1e-3, with errors that cancel between levels.
	Spacing float64
	// An unseen term is left out at nodes where, in every lane, its event is rarer than the
	// average row's by Depth in logarithms. That loses a share of the expected events well under
	// exp(-Depth), and spares half the nodes of a book of rare events. Grids reach further out
	// into the posterior's tails at a greater Depth, too.
	Depth float64
}

// SetResolution applies from the next Score on.
func (sc *Scorer) SetResolution(resolution Resolution) {
	g := sc.jd.g
	sc.spacing, sc.floors = float32(resolution.Spacing), make([]float32, len(sc.jd.batches))
	sc.edgeWeight = float32(12 * math.Exp(-max(9, min(14, resolution.Depth+3))))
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

// The trapezoid rule's error falls as exp(-2π² / spacing), and is in proportion to how far the data move
// a level from its prior. A buyer who was never likely to claim can therefore do with fewer nodes.
const (
	mostSpacing = 5
	looseSD     = 0.87 // takes the place of aimSD where a posterior is near the prior, and so hardly varies
)

func (sc *Scorer) spacingOf(level int) float32 {
	return 1 / max(1/sc.spacing-sc.slack[level], 1/max(sc.spacing, mostSpacing))
}

// loosen sets a level's slack, given its least posterior standard deviation.
func (sc *Scorer) loosen(level int, sd float32) {
	const whole = 0.6 // a share of the prior variance; one rare event takes away more
	if sd > 0 {
		sc.slack[level] = float32(-math.Log(min(1, math.Abs(float64(1-sd*sd))/whole+1e-3)) / (math.Pi * math.Pi))
	}
}

// Trim drops, from the grids of the last Commit, nodes that did no work.
func (sc *Scorer) Trim() {
	t := &sc.kept
	parallel.Ranges(sc.jd.threads, len(t.step), rowChunk, func(_, from, to int) {
		for level := from; level < to; level++ {
			step := t.step[level]
			sd := step * float32(math.Sqrt(float64(t.variance[level])))
			t.limit[level] /= sc.spacingOf(level)
			sc.loosen(level, sd)
			t.limit[level] *= sc.spacingOf(level)
			best := min(t.limit[level], sd/aimSD)
			if sd > 0.9 {
				best = min(t.limit[level], sd/looseSD)
			}
			guard := int32(1)
			if best < 0.5*min(t.limit[level], 1) { // a narrow posterior jumps about with the other latents
				guard = 3
			}
			first, last := max(0, t.first[level]-guard), min(t.count[level]-1, t.last[level]+guard)
			if last-first < 4 {
				continue
			}
			if first > 0 {
				add(&t.start[level], kernel.Splat(float32(first)*step))
			}
			if t.count[level] = last - first + 1; best > 1.2*step {
				t.respace(level, float32(last-first)*step, best)
			}
			t.first[level], t.last[level], t.variance[level] = 0, t.count[level]-1, 0
		}
	})
}
