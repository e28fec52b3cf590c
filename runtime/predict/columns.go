package predict

import (
	"context"
	"math"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/internal/forecast"
)

// means gives the means of a tree's moments in each row, with their errors.
type means interface {
	Mean(moment, i int) (mean, se float64)
	Ratio(above, below, i int) (ratio, se float64)
}

// certain is means without error.
type certain func(moment, i int) float64

func (c certain) Mean(moment, i int) (float64, float64) { return c(moment, i), 0 }

func (c certain) Ratio(above, below, i int) (float64, float64) { return c(above, i) / c(below, i), 0 }

// formula makes a column of a tree's means.
type formula struct {
	Column
	at func(from means, i int) (value, se float64)
}

// formulas lists the columns of a member.
func (t *tree) formulas(m *member) (all []formula) {
	k, o := m.outcome, &t.Graph.Outcomes[m.outcome]
	add := func(q Quantity, moment int, at func(from means, i int) (float64, float64)) {
		if moment != graph.None {
			all = append(all, formula{Column{Name: o.Name + "." + string(q), Outcome: k, Quantity: q}, at})
		}
	}
	// conditional is a moment where the outcome exists.
	conditional := func(moment int) func(from means, i int) (float64, float64) {
		return func(from means, i int) (mean, se float64) {
			if mean, se = from.Mean(moment, i); m.given != nil {
				mean, se = from.Ratio(moment, m.given.mean, i)
			}
			return t.Centre(k, i) + mean, se
		}
	}
	// paid adds what the centre brings to the moment of an amount, from the moment of its event.
	paid := func(from means, amount, event, i int) (float64, float64) {
		mean, se := from.Mean(amount, i)
		p, pError := from.Mean(event, i)
		return mean + t.Centre(k, i)*p, se + math.Abs(t.Centre(k, i))*pError
	}
	if !outcomes.IsEvent(o) {
		add(Mean, m.mean, conditional(m.mean))
		for level, moment := range m.levels {
			add(P+Quantity("["+o.Levels[level]+"]"), moment, conditional(moment))
		}
		add(PurePremium, m.premium, func(from means, i int) (float64, float64) { return paid(from, m.premium, m.given.mean, i) })
		add(Unreported, m.toCome, func(from means, i int) (float64, float64) {
			mean, se := paid(from, m.toCome, m.given.toCome, i)
			return t.toCome(m.given, i, mean, se)
		})
		return all
	}
	add(P, m.mean, conditional(m.mean))
	add(PReported, m.reported, func(from means, i int) (float64, float64) { return t.seen(from, m, m.reported, i, 0) })
	add(PUnreported, m.toCome, func(from means, i int) (float64, float64) {
		mean, se := from.Mean(m.toCome, i)
		return t.toCome(m, i, max(mean, 0), se)
	})
	add(PByHorizon, m.byHorizon, func(from means, i int) (float64, float64) { return t.seen(from, m, m.byHorizon, i, t.horizon) })
	return all
}

// seen finishes the moment of an event's being seen by some time after the cutoff.
func (t *tree) seen(from means, event *member, moment, i int, after float64) (mean, se float64) {
	switch delay := t.Observed(event.delay, i); {
	case math.IsNaN(delay.Upper):
		return math.NaN(), math.NaN()
	case delay.Later(after).Window() < 0:
		return 0, 0
	}
	mean, se = from.Mean(moment, i)
	return max(mean, 0), se
}

// toCome finishes a moment of what an event has still to bring, by what is known of the row.
func (t *tree) toCome(event *member, i int, mean, se float64) (float64, float64) {
	switch {
	case math.IsNaN(t.Observed(event.delay, i).Upper):
		return math.NaN(), math.NaN()
	case t.Graph.Outcomes[event.outcome].Value[t.Rows[i]] == 1:
		return 0, 0
	}
	return mean, se
}

// score returns the columns of a design's rows, in the order of their outcomes.
func (j *job) score(ctx context.Context, s *forecast.Predictors) (*Result, error) {
	r, trees := &Result{Rows: s.Rows}, newTrees(s, j.Options)
	averages := &forecast.Averages{}
	if len(s.Graph.Latents) > 0 {
		integrands := map[int]forecast.Integrand{}
		for _, t := range trees {
			integrands[t.members[0].outcome] = t.evaluate
		}
		var err error
		if averages, err = s.Average(ctx, integrands, !j.Residuals, j.assumptions, j.settings()); err != nil {
			return nil, err
		}
	}
	r.Unmixed = averages.Unmixed
	for _, t := range trees {
		averaged := averages.Trees[t.members[0].outcome]
		var from means = averaged
		if averaged == nil {
			from = t.exactMeans(j.Threads)
		}
		for _, m := range t.members {
			first := len(r.Columns)
			for _, f := range t.formulas(m) {
				f.Sampled = averaged != nil && averaged.Sampled
				r.Columns = append(r.Columns, f.fill(from, len(s.Rows), averaged != nil, j.Threads))
			}
			if j.Residuals {
				r.Columns = append(r.Columns, t.residuals(m, from, &Result{Columns: r.Columns[first:]}, j.Options)...)
			}
		}
	}
	slices.SortStableFunc(r.Columns, func(a, b Column) int { return a.Outcome - b.Outcome })
	return r, ctx.Err()
}

func (t *tree) exactMeans(threads int) means {
	table := make([]float64, len(t.Rows)*t.moments)
	parallel.Ranges(threads, len(t.Rows), forecast.BlockRows, func(worker, from, to int) {
		for i := from; i < to; i++ {
			t.exact(table[i*t.moments:], worker, i)
		}
	})
	return certain(func(moment, i int) float64 { return table[i*t.moments+moment] })
}

func (f formula) fill(from means, rows int, errors bool, threads int) Column {
	c := f.Column
	c.Values, c.Errors = make([]float64, rows), make([]float64, rows)
	parallel.Ranges(threads, rows, forecast.BlockRows, func(_, first, end int) {
		for i := first; i < end; i++ {
			c.Values[i], c.Errors[i] = f.at(from, i)
		}
	})
	if !errors {
		c.Errors = nil
	}
	return c
}
