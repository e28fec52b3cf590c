package reserve

// The reserve of a model with cells is the total of the cells after its cutoff. One set of draws, at
// the estimates, gives the means. A second, with parameter error (cellerror.go), gives the spread.

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/internal/forecast"
	"github.com/tci/tci/samplers"
)

// cellReserve is a reserve of cells in the making. A cell is a place in the future's rows.
type cellReserve struct {
	Options
	*forecast.Future
	cells   *graph.Cells
	values  []float64
	sampler *forecast.Sampler
	batches int
	rng     *rand.Rand
	between []between // by measure; nil unless parameters were drawn

	by      string
	labels  []string
	group   []int32     // by row of the graph
	factors [][]float64 // by measure and period after the cutoff: those of discount
}

func runCells(ctx context.Context, g *graph.Graph, fit *runtime.Result, values []float64, root *mat.Dense, o Options) (*Result, error) {
	c, err := newCellReserve(g, values, o)
	if err != nil {
		return nil, err
	}
	if c.sampler, err = forecast.NewSampler(ctx, g, values, o.Seed, o.Threads, o.Progress); err != nil {
		return nil, err
	}
	drawn, linear := c.splitRoot(root)
	at, fitted, scorer := c.At(values), c.newTallies(), c.newScorer(linear)
	err = c.sampler.Run(ctx, "simulating", c.batches, func(batch forecast.Batch) { c.add(fitted, at, batch, scorer) })
	if err != nil {
		return nil, err
	}
	history, whole := append(c.checkHistory(), unmixed(c.sampler)...), fitted
	if linear != nil {
		err = c.estimateGradients(ctx, fitted, linear, scorer)
	}
	if err == nil && drawn != nil {
		whole, err = c.drawParameters(ctx, drawn, fitted)
	}
	if err != nil {
		return nil, err
	}
	return c.result(fit, fitted, whole, root != nil, history)
}

func newCellReserve(g *graph.Graph, values []float64, o Options) (*cellReserve, error) {
	cells, last := g.Cells, math.MaxInt
	if o.Horizon > 0 { // only whole periods count
		last = cells.Period.Of(cells.Period.Start(cells.Cutoff+1)+int(o.Horizon)) - 1
	}
	c := &cellReserve{
		Options: o, Future: forecast.NewFuture(g, last, o.Threads), cells: cells, values: values,
		batches: forecast.Batches(o.Draws), rng: rand.New(rand.NewPCG(samplers.Key(o.Seed, forEvents), 0)),
	}
	switch name := c.Measures[0].Name; {
	case o.Event != "" && o.Event != name:
		return nil, fmt.Errorf("the cells of %s hold %s, so there is no reserve of %q", g.Source.Name, name, o.Event)
	case o.Quarters && cells.Period != graph.Quarter:
		return nil, errors.New("a model with cells is reserved in its own periods: set them in its cells statement")
	case o.Discount != 0 && len(c.Measures) == 1 && cells.Amount == "":
		return nil, fmt.Errorf("there is nothing to discount: the cells of %s have no amount", g.Source.Name)
	}
	c.setFactors()
	return c, c.groupCells()
}

// setFactors discounts amounts from the middle of their periods. Numbered periods count as years.
func (c *cellReserve) setFactors() {
	p, periods := c.cells.Period, 0
	for i := range c.Rows {
		periods = max(periods, c.period(i)+1)
	}
	for m := range c.Measures {
		factors := make([]float64, periods)
		for after := range factors {
			years := float64(p.Start(c.cells.Cutoff+after+1)+p.Start(c.cells.Cutoff+after+2))/2 - float64(p.Start(c.cells.Cutoff+1))
			if p != graph.Numbered {
				years /= daysInYear
			}
			if factors[after] = 1; c.discounts(m) {
				factors[after] = math.Pow(1+c.Discount, -years)
			}
		}
		c.factors = append(c.factors, factors)
	}
}

func (c *cellReserve) discounts(m int) bool {
	return c.Discount != 0 && (m > 0 || c.cells.Hazard == nil)
}

// period counts the whole periods between the cutoff and a cell.
func (c *cellReserve) period(i int) int { return int(c.cells.Calendar[c.Rows[i]]) - c.cells.Cutoff - 1 }

func (c *cellReserve) newTallies() (tallies []*tally) {
	for range c.Measures {
		tallies = append(tallies, newTally(len(c.Rows), len(c.labels), 0))
	}
	return tallies
}

// add simulates one batch. The scorer may be nil.
func (c *cellReserve) add(tallies []*tally, at *forecast.Predictors, batch forecast.Batch, scorer *scorer) {
	c.Outlook(at, batch)
	if c.cells.Hazard == nil {
		c.drawListing(tallies[0], at)
	} else {
		c.drawBook(tallies, at)
	}
	var scores *laneVectors
	if scorer != nil {
		scores = scorer.finish(scorer.withoutEvents(batch), nil)
	}
	for m, t := range tallies {
		for i := range c.Rows {
			means := c.Expected(m, i)
			floats.AddScaled(t.chains[:], c.factors[m][c.period(i)], means[:])
			t.expected[i] += c.factors[m][c.period(i)] * floats.Sum(means[:]) / float64(c.batches*kernel.Lanes)
		}
		t.endBatch(scores)
	}
}

func (c *cellReserve) drawListing(t *tally, at *forecast.Predictors) {
	k := c.cells.Outcome
	for i := range c.Rows {
		for lane, eta := range &c.Eta[0][i] {
			c.enter(t, 0, i, lane, c.Dist(at, k, i, lane).Draw(c.rng, c.Trials(k, i), eta))
		}
	}
}

// drawBook gives each spell one uniform number, which falls in the share of at most one of its cells.
func (c *cellReserve) drawBook(tallies []*tally, at *forecast.Predictors) {
	var left forecast.Lanes
	for i, row := range c.Rows {
		begins := c.Begins(i)
		for lane, chance := range &c.Mean[i] {
			if begins {
				left[lane] = c.rng.Float64()
			}
			if left[lane] -= chance; left[lane] >= 0 {
				continue
			}
			left[lane] = math.Inf(1)
			for m, measure := range c.Measures {
				value := measure.Weight(row)
				if measure.Given {
					amount := c.Observed(measure.Outcome, i)
					value = amount.Paid(amount.Draw(c.Dist(at, measure.Outcome, i, lane), c.rng, c.Eta[m][i][lane]))
				}
				c.enter(tallies[m], m, i, lane, value)
			}
		}
	}
}

// enter adds the present value of what a cell brings to the total and to the cell's group.
func (c *cellReserve) enter(t *tally, m, i, lane int, value float64) {
	value *= c.factors[m][c.period(i)]
	t.total.now[lane] += value
	t.groups[c.group[c.Rows[i]]].now[lane] += value
}
