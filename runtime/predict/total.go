package predict

// A total is simulated: each draw takes parameters, then all latents jointly, then every row's
// outcomes, so rows that share an ID move together. An ID's share of the tail is its mean contribution
// in the draws beyond a quantile, over the mean total there: the Euler allocation of the expected
// shortfall (Tasche, 2008).

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/random"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/internal/forecast"
)

// mostSegments bounds a grouping, since every draw of each segment is kept.
const mostSegments = 2000

// Total simulates new outcomes in a graph's rows, and describes their sums: over all rows, and within
// each label of by, which may be nil. It covers the error of the parameters. Events count whenever they are reported.
func Total(ctx context.Context, g *graph.Graph, fit *runtime.Result, by *Grouping, o Options) (*Totals, error) {
	j, err := newJob(g, fit, o)
	if err == nil {
		err = j.checkTotal(by)
	}
	if err != nil {
		return nil, err
	}
	simulation, err := j.newSimulation(1 - j.Level)
	if err != nil {
		return nil, err
	}
	r := &Totals{Rows: len(j.Design.Rows), Level: j.Level, Draws: simulation.Batches * kernel.Lanes, Seed: j.Seed}
	if by != nil {
		r.By = by.Name
	}
	ledgers, entries := make([]*ledger, len(g.Responses())), make([][]entry, j.Blocks())
	for k, response := range g.Responses() {
		if !j.Rules[k].IsDelay() && response.Levels == nil {
			ledgers[k] = newLedger(r, by)
		}
	}
	err = simulation.Run(ctx, func(at *forecast.Predictors) func(int, forecast.Batch) {
		return func(number int, batch forecast.Batch) {
			at.Each(batch, func(b *forecast.Block) { entries[b.Number] = j.drawRows(entries[b.Number][:0], b, number) })
			for k, l := range ledgers {
				if l != nil {
					l.add(k, entries)
				}
			}
		}
	})
	if err != nil {
		return nil, err
	}
	for k, l := range ledgers {
		if l == nil {
			continue
		} else if sum := floats.Sum(l.totals); math.IsNaN(sum) || math.IsInf(sum, 0) {
			return nil, fmt.Errorf("the total of %s is not a finite number: a row has covariates far outside those that were fitted, "+
				"or lacks what its amount needs; predictions by row show which", g.Outcomes[k].Name)
		}
		r.Outcomes = append(r.Outcomes, l.summary(g.Outcomes[k].Name, j.idColumns()))
	}
	if r.Unmixed = simulation.Unmixed; r.Outcomes == nil {
		return nil, errors.New("an ordinal outcome has no total")
	}
	return r, nil
}

func (j *job) checkTotal(by *Grouping) error {
	switch rows := len(j.Design.Rows); {
	case j.Graph.Cells != nil:
		return errors.New("the total of a model's future cells is its reserve")
	case j.Population:
		return errors.New("a total needs its rows' IDs, which make them dependent, so there is none for the population")
	case rows == 0:
		return errors.New("there are no rows to add up")
	case by != nil && len(by.Codes) != rows:
		return fmt.Errorf("%s labels %d rows, and there are %d", by.Name, len(by.Codes), rows)
	case by != nil && len(by.Labels) > mostSegments:
		return fmt.Errorf("%s has %d values, and a total takes at most %d segments", by.Name, len(by.Labels), mostSegments)
	}
	for _, o := range j.Graph.Responses() {
		for _, row := range j.Design.Rows {
			if o.Given == graph.None && math.IsNaN(o.WeightAt(int(row))) {
				return fmt.Errorf("a total counts each row as often as its weight says, and a row lacks the weight of %s", o.Name)
			}
		}
	}
	return nil
}

// newSimulation plans enough draws for some to fall in a tail of that probability.
func (j *job) newSimulation(tail float64) (*forecast.Simulation, error) {
	const fewestBeyond = 2
	root, err := j.root()
	if err != nil {
		return nil, err
	}
	s, needed := j.NewSimulation(j.values, root, j.assumptions, j.settings()), int(math.Round(fewestBeyond/tail))
	if j.Draws > 0 && s.Batches < forecast.Batches(needed) {
		return nil, fmt.Errorf("a level of %v needs at least %d draws, or hardly any would lie beyond it", j.Level, needed)
	}
	s.Batches = max(s.Batches, forecast.Batches(needed))
	return s, nil
}

// idColumns returns the columns that group latents, other than smooths.
func (j *job) idColumns() (columns []Grouping) {
	for _, latent := range j.Graph.Latents {
		group := &j.Graph.Groups[latent.Group]
		if group.Basis == nil && !slices.ContainsFunc(columns, func(c Grouping) bool { return c.Name == latent.By }) {
			column := Grouping{Name: latent.By, Labels: group.IDs}
			for _, row := range j.Design.Rows {
				column.Codes = append(column.Codes, latent.Level[row])
			}
			columns = append(columns, column)
		}
	}
	return columns
}

// entry is a value, other than 0, that was drawn for a row.
type entry struct {
	row           int32
	outcome, lane int16
	value         float64
}

// drawRows appends new outcomes of a block's rows. Its streams are keyed by the block's place.
func (j *job) drawRows(entries []entry, b *forecast.Block, number int) []entry {
	rng, responses := random.New(j.Seed, forValues, uint64(number), uint64(b.Number)), j.Graph.Responses()
	for root := range responses {
		o := &responses[root]
		if o.Given != graph.None || o.Levels != nil {
			continue
		}
		if !outcomes.IsEvent(o) {
			for point, row := range b.Rows() {
				for lane := range kernel.Lanes {
					for range forecast.Copies(o.WeightAt(int(row)), rng) {
						entries = j.enter(entries, b, root, point, lane, b.Draw(root, point, lane, 0, rng), rng)
					}
				}
			}
			continue
		}
		b.EachEvent(root, b.Mean(root), random.Key(j.Seed, forEvents, uint64(number), uint64(root)), rng, func(point, lane int) {
			entries = j.enter(entries, b, root, point, lane, 1, rng)
		})
	}
	return entries
}

// enter appends a value and, if it is an event that happened, draws the outcomes that are given it.
func (j *job) enter(entries []entry, b *forecast.Block, k, point, lane int, value float64, rng *rand.Rand) []entry {
	if value == 0 {
		return entries
	}
	if last := len(entries) - 1; last >= 0 && entries[last] == (entry{int32(b.Row(point)), int16(k), int16(lane), entries[last].value}) {
		entries[last].value += value // another copy of a weighted row
	} else {
		entries = append(entries, entry{int32(b.Row(point)), int16(k), int16(lane), value})
	}
	delay := 0.0
	for given, o := range j.Graph.Responses() {
		if o.Given != k || j.Rules[given].IsDelay() || o.Levels != nil {
			continue
		} else if delay == 0 {
			delay = b.DrawDelay(given, point, lane, rng)
		}
		entries = j.enter(entries, b, given, point, lane, b.Draw(given, point, lane, delay, rng), rng)
	}
	return entries
}
