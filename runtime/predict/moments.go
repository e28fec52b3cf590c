package predict

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/observation"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/forecast"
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
	predictors *forecast.Predictors
	outcomes   []outcome
	horizon    float64
	batches    int
	unmixed    []string
}

// outcome holds one outcome's moments, by row.
type outcome struct {
	mean    []float64
	premium []float64    // for an amount: the mean of what is paid
	toCome  []float64    // for an event with a delay, and times what is paid for its amounts
	chains  []kernel.Vec // for an event that is not given: the sums of p in each chain

	// For an event with a delay.
	event               outcomes.Event
	window, longer      *forecast.Window // to the cutoff and to the horizon
	reported, byHorizon []float64
}

func newMoments(s *forecast.Predictors, horizon float64) *moments {
	m := &moments{predictors: s, horizon: horizon, outcomes: make([]outcome, len(s.Graph.Outcomes))}
	column := func() []float64 { return make([]float64, len(s.Rows)) }
	for k := range m.outcomes {
		m.outcomes[k].mean = column()
	}
	for _, e := range outcomes.Events(s.Graph) {
		o := &m.outcomes[e.Outcome]
		if len(s.Graph.Latents) > 0 && s.Graph.Outcomes[e.Outcome].Given == graph.None {
			o.chains = make([]kernel.Vec, len(s.Rows))
		}
		for _, k := range e.Amounts {
			m.outcomes[k].premium = column()
		}
		if e.Delay == graph.None {
			continue
		}
		o.event, o.window, o.reported, o.toCome = e, s.Window(e.Delay, 0), column(), column()
		if horizon > 0 {
			o.longer, o.byHorizon = s.Window(e.Delay, horizon), column()
		}
		for _, k := range e.Amounts {
			m.outcomes[k].toCome = column()
		}
	}
	return m
}

// exact works out the moments of a model without latents.
func (m *moments) exact(threads int) {
	s := m.predictors
	parallel.Ranges(threads, len(s.Rows), forecast.BlockRows, func(worker, from, to int) {
		for k := range m.outcomes {
			o := &m.outcomes[k]
			for i := from; i < to; i++ {
				o.mean[i] = m.reach(k, i) * s.ExactAmount(worker, k, i, forecast.Average{})
				if o.premium != nil {
					paid := s.ExactAmount(worker, k, i, forecast.Average{Paid: true})
					if o.premium[i] = m.reach(k, i) * paid; s.DelayTerms[k] != nil {
						paid = s.ExactAmount(worker, k, i, m.late(k))
					}
					if o.toCome != nil {
						o.toCome[i] = m.outcomes[s.Graph.Outcomes[k].Given].toCome[i] * paid
					}
				}
				if o.window == nil {
					continue
				}
				eta := s.Fixed[o.event.Delay][i]
				logLate := s.LogLate(o.window, i, eta)
				o.reported[i], o.toCome[i] = -o.mean[i]*math.Expm1(logLate), o.mean[i]*math.Exp(logLate)
				if int(s.Rows[i]) < s.Graph.Fitted {
					o.toCome[i] = observation.ToCome(s.LogOdds(k, s.Fixed[k][i]), logLate)
				}
				if o.longer != nil {
					later := s.LogLate(o.longer, i, eta)
					o.byHorizon[i] = -o.mean[i] * math.Expm1(later)
					if o.toCome[i] > 0 {
						o.toCome[i] *= -math.Expm1(later - logLate)
					}
				}
			}
		}
	})
}

// sample averages the moments over draws.
func (m *moments) sample(ctx context.Context, options Options) error {
	sampler, err := forecast.NewSampler(ctx, m.predictors.Graph, m.predictors.Values, options.Seed, options.Threads, options.Progress)
	if err != nil {
		return err
	}
	m.batches = forecast.Batches(options.Draws)
	err = sampler.Run(ctx, "predicting", m.batches, func(batch forecast.Batch) { m.predictors.Each(batch, m.add) })
	m.unmixed = sampler.Unmixed()
	for _, o := range m.outcomes {
		for _, sums := range [][]float64{o.mean, o.premium, o.reported, o.byHorizon, o.toCome} {
			floats.Scale(1/float64(m.batches), sums)
		}
	}
	return err
}

func (m *moments) add(b *forecast.Block) {
	g := m.predictors.Graph
	weighted, toCome := make([][]kernel.Vec, len(m.outcomes)), make([][]kernel.Vec, len(m.outcomes))
	for k := range m.outcomes {
		o := &m.outcomes[k]
		var reach []kernel.Vec
		if given := g.Outcomes[k].Given; given != graph.None {
			reach = weighted[given]
		}
		weighted[k] = b.Product(reach, b.Amount(k, forecast.Average{}))
		b.AddMeans(o.mean, weighted[k])
		if o.chains != nil {
			forecast.Add(o.chains[b.From:b.To], weighted[k])
		}
		if o.window != nil {
			toCome[k] = m.addDelayed(b, o, weighted[k])
		}
		if o.premium != nil {
			paid := b.Amount(k, forecast.Average{Paid: true})
			if b.AddMeans(o.premium, b.Product(reach, paid)); m.predictors.DelayTerms[k] != nil {
				paid = b.Amount(k, m.late(k))
			}
			if o.toCome != nil {
				b.AddMeans(o.toCome, b.Product(toCome[g.Outcomes[k].Given], paid))
			}
		}
	}
}

// late is the mean of an amount whose event is still to come.
func (m *moments) late(k int) forecast.Average {
	event := &m.outcomes[m.predictors.Graph.Outcomes[k].Given]
	return forecast.Average{Paid: true, Window: event.window, Longer: event.longer}
}

// addDelayed returns the probability that the event is still to come.
func (m *moments) addDelayed(b *forecast.Block, o *outcome, p []kernel.Vec) []kernel.Vec {
	logLate := b.LogLate(o.window)
	late := addSeen(b, o.reported, p, logLate)
	if o.longer != nil {
		addSeen(b, o.byHorizon, p, b.LogLate(o.longer))
	}
	toCome := b.ToCome(b.LogOdds(o.event.Outcome), logLate)
	for i, row := range b.Rows() {
		if int(row) >= m.predictors.Graph.Fitted {
			toCome[i] = late[i]
		}
	}
	toCome = b.Within(toCome, logLate, o.longer)
	b.AddMeans(o.toCome, toCome)
	return toCome
}

// addSeen adds p F to sums, and returns p S.
func addSeen(b *forecast.Block, sums []float64, p, logLate []kernel.Vec) (late []kernel.Vec) {
	late = b.Product(p, forecast.Exp(append(b.Scratch()[:0], logLate...)))
	b.AddMeans(sums, b.Difference(p, late))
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
