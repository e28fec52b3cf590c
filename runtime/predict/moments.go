package predict

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/forecast"
)

// moments are the posterior means from which the columns are made.
//
// An outcome and its event can share latents, so the mean of the one where the other happens is
// E[p m] / E[p], not E[m]. Each moment is therefore weighted by the chance that its outcome exists.
//
// In a row of the book the posterior already knows that nothing was seen, and the chance of an
// event still to come is the mean of p S / (1 - p F). Of any other row nothing is known, and it
// is the mean of p S.
type moments struct {
	scene    *forecast.Scene
	outcomes []outcome
	batches  int
}

// outcome holds one outcome's moments, by row.
type outcome struct {
	mean    []float64
	pending []float64    // for an event with a delay, and times the mean for its amounts
	chains  []kernel.Vec // for an event that is not given: the sums of p in each chain

	// For an event with a delay.
	event               forecast.Event
	window, longer      *forecast.Window // to the cutoff and to the horizon
	reported, byHorizon []float64
}

func newMoments(s *forecast.Scene, horizon float64) *moments {
	m := &moments{scene: s, outcomes: make([]outcome, len(s.Graph.Outcomes))}
	column := func() []float64 { return make([]float64, len(s.Rows)) }
	for k := range m.outcomes {
		m.outcomes[k].mean = column()
	}
	for _, e := range forecast.Events(s.Graph) {
		o := &m.outcomes[e.Outcome]
		if len(s.Graph.Latents) > 0 && s.Graph.Outcomes[e.Outcome].Given == graph.None {
			o.chains = make([]kernel.Vec, len(s.Rows))
		}
		if e.Delay == graph.None {
			continue
		}
		o.event, o.window, o.reported, o.pending = e, s.Window(e.Delay, 0), column(), column()
		if horizon > 0 {
			o.longer, o.byHorizon = s.Window(e.Delay, horizon), column()
		}
		for _, k := range e.Amounts {
			m.outcomes[k].pending = column()
		}
	}
	return m
}

// exact works out the moments of a model without latents.
func (m *moments) exact(threads int) {
	s := m.scene
	mean := func(k, i int) float64 { return s.Dists[k].Mean(s.Trials(k, i), s.Fixed[k][i]) - s.Centre(k, i) }
	parallel.Ranges(threads, len(s.Rows), forecast.BlockRows, func(_, from, to int) {
		for k := range m.outcomes {
			o := &m.outcomes[k]
			for i := from; i < to; i++ {
				o.mean[i] = m.reach(k, i) * mean(k, i)
				if o.window == nil {
					continue
				}
				eta := s.Fixed[o.event.Delay][i]
				logSurvival := s.LogSurvival(o.window, i, eta)
				o.reported[i], o.pending[i] = -o.mean[i]*math.Expm1(logSurvival), o.mean[i]*math.Exp(logSurvival)
				if int(s.Rows[i]) < s.Graph.Fitted {
					o.pending[i] = 1 / (1 + math.Exp(-s.LogOdds(k, s.Fixed[k][i])-logSurvival))
				}
				if o.longer != nil {
					later := s.LogSurvival(o.longer, i, eta)
					o.byHorizon[i] = -o.mean[i] * math.Expm1(later)
					if o.pending[i] > 0 {
						o.pending[i] *= -math.Expm1(later - logSurvival)
					}
				}
				for _, amount := range o.event.Amounts {
					m.outcomes[amount].pending[i] = o.pending[i] * mean(amount, i)
				}
			}
		}
	})
}

// sample averages the moments over draws.
func (m *moments) sample(ctx context.Context, settings forecast.Settings) error {
	sampler, err := forecast.NewSampler(ctx, m.scene.Graph, m.scene.Values, settings)
	if err != nil {
		return err
	}
	m.batches = settings.Batches()
	err = sampler.Run(ctx, "predicting", m.batches, func(batch forecast.Batch) { m.scene.Each(batch, m.add) })
	for _, o := range m.outcomes {
		for _, sums := range [][]float64{o.mean, o.reported, o.byHorizon, o.pending} {
			floats.Scale(1/float64(m.batches), sums)
		}
	}
	return err
}

var one, minusOne = kernel.Splat(1), kernel.Splat(-1)

func (m *moments) add(b *forecast.Block) {
	g := m.scene.Graph
	weighted := make([][]kernel.Vec, len(m.outcomes))
	for k := range m.outcomes {
		o := &m.outcomes[k]
		var reach []kernel.Vec
		if given := g.Outcomes[k].Given; given != graph.None {
			reach = weighted[given]
		}
		weighted[k] = b.Product(reach, b.Mean(k))
		b.AddMeans(o.mean, weighted[k])
		if o.chains != nil {
			chains := o.chains[b.From:b.To]
			kernel.Blend(chains, &one, chains, &one, weighted[k])
		}
		if o.window != nil {
			m.addDelayed(b, o, weighted[k])
		}
	}
}

func (m *moments) addDelayed(b *forecast.Block, o *outcome, p []kernel.Vec) {
	logSurvival := b.LogSurvival(o.window)
	late := addSeen(b, o.reported, p, logSurvival)
	if o.longer != nil {
		addSeen(b, o.byHorizon, p, b.LogSurvival(o.longer))
	}
	pending := b.Pending(b.LogOdds(o.event.Outcome), logSurvival)
	for i, row := range b.Rows() {
		if int(row) >= m.scene.Graph.Fitted {
			pending[i] = late[i]
		}
	}
	pending = b.Within(pending, logSurvival, o.longer)
	b.AddMeans(o.pending, pending)
	for _, k := range o.event.Amounts {
		b.AddMeans(m.outcomes[k].pending, b.Product(pending, b.Mean(k)))
	}
}

// addSeen adds p F to sums, and returns p S.
func addSeen(b *forecast.Block, sums []float64, p, logSurvival []kernel.Vec) (late []kernel.Vec) {
	late, seen := b.Scratch(), b.Scratch()
	kernel.Exps(late, logSurvival)
	kernel.Mul(late, late, p)
	kernel.Blend(seen, &one, p, &minusOne, late)
	b.AddMeans(sums, seen)
	return late
}

// standardError returns that of the mean of independent chains.
func standardError(chains *kernel.Vec) float64 {
	var x [kernel.Lanes]float64
	for lane, sum := range chains {
		x[lane] = float64(sum)
	}
	return stat.StdErr(stat.StdDev(x[:], nil), kernel.Lanes)
}
