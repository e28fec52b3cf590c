package samplers

import (
	"math"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

const (
	// scalePerSD is the logistic scale that suits a posterior of unit standard deviation.
	scalePerSD = 0.62
	// minScale keeps proposals above the spacing of float32.
	minScale   = 1e-6
	adaptChunk = 512
)

// Adapt moves each proposal a share rate of the way to the chains' mean and variance.
// A proposal stays as it began until the chains contradict it: most levels of a sparse book are close to
// their prior, and a proposal fitted to 16 draws would be worse, and slow to reach the tails.
// It is for warm-up: the chains have the target's law only while no call intervenes.
func (m *Metropolis) Adapt(rate float64) {
	r := float32(rate)
	one, minusOne := kernel.Splat(1), kernel.Splat(-1)
	parallel.Ranges(m.threads, len(m.x), adaptChunk, func(worker, from, to int) {
		var means, squares [adaptChunk]float32
		proposals, off := m.proposals[from:to], m.scratch[worker][:to-from]
		for j := range proposals {
			means[j] = proposals[j].Centre
		}
		kernel.Fill(off, means[:len(off)])
		kernel.Blend(off, &one, m.x[from:to], &minusOne, off)
		kernel.Means(means[:len(off)], off)
		kernel.Mul(off, off, off)
		kernel.Means(squares[:len(off)], off)
		for j := range proposals {
			p, move := &proposals[j], r*means[j]
			if m.adapting[from+j] = m.adapting[from+j] || misfits(p, means[j], squares[j]); !m.adapting[from+j] {
				continue
			}
			square := (1-r)*p.Scale*p.Scale + r*scalePerSD*scalePerSD*(squares[j]-move*means[j])
			p.Centre += move
			p.Scale = float32(math.Sqrt(float64(max(square, minScale*minScale))))
		}
	})
	for _, tunings := range m.tunings {
		for chunk := range tunings {
			tunings[chunk].adapt()
		}
	}
}

// misfits says whether draws, with this mean and mean square about a proposal's centre, clearly come from
// another distribution. It is the likelihood-ratio test for normal draws, at a level of about 1%.
func misfits(p *kernel.Proposal, mean, square float32) bool {
	const critical = 10
	variance := float64(p.Scale*p.Scale) / (scalePerSD * scalePerSD)
	return Chains*(float64(square)/variance-1-math.Log(float64(max(0, square-mean*mean))/variance)) > critical
}

func (t *tuning) adapt() {
	const (
		bestWalk     = 0.45 // the acceptance rate at which a random walk in one dimension mixes best
		poorOutright = 0.2
	)
	rate := func(kind int) float64 { return float64(t.accepted[kind]) / float64(t.proposed[kind]) }
	if t.proposed[walk] > 0 {
		t.stride = max(1e-4, min(2, t.stride*float32(math.Exp(2*(rate(walk)-bestWalk)))))
	}
	if t.proposed[outright] > 0 {
		// A short stride shows that the conditional law is narrow, and not just that the proposal lags.
		t.walker = rate(outright) < poorOutright && t.stride < 0.8
	}
	t.proposed, t.accepted = [2]int{}, [2]int{}
}

// Remap takes each x to shift + stretch x, in the chains and in the proposals, so that both keep
// up with a change of the target. A nil stretch stands for ones.
func (m *Metropolis) Remap(shift, stretch []float32) {
	one := kernel.Splat(1)
	parallel.Ranges(m.threads, len(m.x), adaptChunk, func(worker, from, to int) {
		x, moves := m.x[from:to], m.scratch[worker][:to-from]
		if stretch != nil {
			kernel.Scale(x, stretch[from:to], x)
			for j := from; j < to; j++ {
				m.proposals[j].Centre *= stretch[j]
				m.proposals[j].Scale *= stretch[j]
			}
		}
		kernel.Fill(moves, shift[from:to])
		kernel.Blend(x, &one, x, &one, moves)
		for j := from; j < to; j++ {
			m.proposals[j].Centre += shift[j]
		}
	})
	m.movedAll()
}
