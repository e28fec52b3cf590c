package predict

// Where a prediction is a function of the parameters alone, its confidence interval is Wald's, on the
// scale of its link. All other intervals are quantiles of a simulation that draws the parameters, then
// the latents given those, and then new values. Every row takes the same random numbers, so that
// identical rows get identical bounds.

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/random"
	"github.com/tci/tci/runtime/internal/forecast"
)

// Interval says what the bounds of a row are meant to hold. Both kinds cover the error of the parameters.
type Interval string

// The intervals.
const (
	// Confidence bounds a row's probability, mean and premium, at the true values of its latents.
	// With Options.Population it bounds their averages over the latents.
	Confidence Interval = "confidence"
	// Prediction bounds a new value of each outcome that is not a yes or a no.
	Prediction Interval = "prediction"
)

// bounded reports whether a column has a confidence interval.
func (c *Column) bounded() bool {
	return c.Quantity == P || c.Quantity == Mean || c.Quantity == PurePremium || strings.HasPrefix(string(c.Quantity), string(P)+"[")
}

// bounds returns two empty columns, for the interval of c or for new values of its outcome.
func (c *Column) bounds(kind Interval) (pair [2]Column) {
	for side, q := range []Quantity{Low, High} {
		name := strings.TrimSuffix(c.Name, string(c.Quantity))
		if kind == Confidence {
			q = c.Quantity + "_" + q
		}
		pair[side] = Column{Name: name + string(q), Outcome: c.Outcome, Quantity: q, Values: make([]float64, len(c.Values))}
	}
	return pair
}

// addIntervals puts each pair of bounds after its column.
func (j *job) addIntervals(ctx context.Context, r *Result) (err error) {
	pairs := map[string][2]Column{}
	switch {
	case j.Interval != Confidence && j.Interval != Prediction:
		return fmt.Errorf("an interval is %q or %q, not %q", Confidence, Prediction, j.Interval)
	case j.Interval == Confidence && (len(j.Graph.Latents) == 0 || j.Population):
		err = j.waldBounds(ctx, r, pairs)
	default:
		err = j.simulatedBounds(ctx, r, pairs)
	}
	var columns []Column
	for _, c := range r.Columns {
		columns = append(columns, c)
		if pair, found := pairs[c.Name]; found {
			columns = append(columns, pair[:]...)
		}
	}
	r.Columns = columns
	return err
}

// target is a column whose bounds are simulated.
type target struct {
	*Column
	tails []tails // by row
}

func (j *job) simulatedBounds(ctx context.Context, r *Result, pairs map[string][2]Column) error {
	simulation, err := j.newSimulation((1 - j.Level) / 2)
	if err != nil {
		return err
	}
	simulation.Common = true
	fitted, targets := j.At(j.values), map[string]*target{}
	for c := range r.Columns {
		if column := &r.Columns[c]; column.bounded() && (j.Interval == Confidence || column.Quantity == Mean) {
			t := &target{column, make([]tails, len(r.Rows))}
			for i := range t.tails {
				t.tails[i] = newTails(fitted.Centre(t.Outcome, i), (1-j.Level)/2, simulation.Batches*kernel.Lanes)
			}
			targets[t.Name] = t
		}
	}
	if len(targets) == 0 {
		return errors.New("a yes or a no has no prediction interval; a confidence interval bounds its probability")
	}
	err = simulation.Run(ctx, func(at *forecast.Predictors) func(int, forecast.Batch) {
		trees := newTrees(at, Options{})
		return func(number int, batch forecast.Batch) {
			at.Each(batch, func(b *forecast.Block) {
				for _, t := range trees {
					if j.Interval == Confidence {
						t.addMeans(b, targets)
					} else {
						t.addValues(b, targets, r, random.Key(j.Seed, forValues, uint64(number)))
					}
				}
			})
		}
	})
	for name, t := range targets {
		pair := t.bounds(j.Interval)
		for side := range pair {
			pair[side].Errors, pair[side].Sampled = make([]float64, len(t.tails)), true
			for i := range t.tails {
				pair[side].Values[i], pair[side].Errors[i] = t.tails[i].quantile(side)
			}
		}
		pairs[name] = pair
	}
	return err
}

// addMeans enters the targets' values at the latents of a block.
func (t *tree) addMeans(b *forecast.Block, targets map[string]*target) {
	moments, lane := t.evaluate(b), 0
	var from means = certain(func(moment, i int) float64 { return float64(moments[moment][i-b.From][lane]) })
	for _, m := range t.members {
		for _, f := range t.formulas(m) {
			for i := b.From; targets[f.Name] != nil && i < b.To; i++ {
				to := &targets[f.Name].tails[i]
				for lane = range kernel.Lanes {
					value, _ := f.at(from, i)
					to.add(value, 1)
				}
			}
		}
	}
}

// addValues enters new values. One that is given an event is weighted by the event's chance at these
// latents, over its mean chance; a light one is kept only at that rate, and then with the weight 1.
func (t *tree) addValues(b *forecast.Block, targets map[string]*target, r *Result, key uint64) {
	source, chances := rand.NewPCG(0, 0), map[*member][]kernel.Vec{}
	rng := rand.New(source)
	for _, m := range t.members {
		k, o := m.outcome, &t.Graph.Outcomes[m.outcome]
		if outcomes.IsEvent(o) {
			chances[m] = b.Product(chances[m.given], b.Mean(k))
			continue
		}
		to := targets[o.Name+"."+string(Mean)].tails[b.From:b.To]
		for point := range to {
			reach := 1.0
			for given := m.given; given != nil; given = given.given {
				reach *= r.Column(given.outcome, P)[b.From+point]
			}
			for lane := range kernel.Lanes {
				weight := 1.0
				if source.Seed(key, random.Key(uint64(lane), uint64(k))); m.given != nil {
					weight = float64(chances[m.given][point][lane]) / reach
				}
				if rng.Float64() < weight {
					to[point].add(b.Draw(k, point, lane, b.DrawDelay(k, point, lane, rng), rng), max(weight, 1))
				}
			}
		}
	}
}
