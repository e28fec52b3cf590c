package reserve

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/forecast"
	"github.com/tci/tci/samplers"
)

// The random streams of a reserve, numbered clear of those of the samplers.
const (
	forEvents uint64 = 0x7265736572766500 + iota
	forValues
)

// runOffYears is how far ahead reports are told apart by period.
const runOffYears = 15

// arrivals are the events simulated in one block.
type arrivals struct {
	rows, lanes   []int32      // rows of the block
	delays, exact []float64    // as recorded, and before that
	values        []float64    // for each event, one for each measure, before any limit
	score         []kernel.Vec // by parameter: what they change in the score
}

// simulation makes the draws and summarises them as they come.
type simulation struct {
	*book
	at              *outlook
	arrivals        [][]arrivals   // by repeat and block
	chains          [][]kernel.Vec // by block and measure: the total of its conditional means, at the batch in hand
	weights         []float32      // by open row
	ends            []float64      // of the run-off's periods, in days after the cutoff
	tallies         []*tally       // by measure
	scorer          *scorer        // nil without a covariance
	repeats         int            // simulations of the events at each draw of the latents
	batches, rounds int            // of latents and of events, so far

	moved [][]kernel.Vec // scratch for addExpected
}

func newSimulation(b *book, values []float64, root *mat.Dense) *simulation {
	s := &simulation{book: b, at: b.outlook(values), chains: make([][]kernel.Vec, b.open.Blocks())}
	for _, row := range b.open.Rows {
		s.weights = append(s.weights, float32(b.weight(row)))
	}
	if c := b.calendar; c != nil {
		for period := 1; period*c.months <= 12*runOffYears; period++ {
			s.ends = append(s.ends, float64(c.valuation(period)-c.cutoff))
		}
	}
	for range b.measures {
		s.tallies = append(s.tallies, newTally(len(b.open.Rows), len(b.labels), len(s.ends)+1))
	}
	for _, t := range s.tallies[1:] {
		t.discount = newDiscount(b.Discount, len(b.open.Rows))
	}
	if root != nil {
		s.scorer = newScorer(b, values, root)
	}
	return s
}

// add simulates one batch.
func (s *simulation) add(batch forecast.Batch) {
	s.at.Each(batch, func(b *forecast.Block) {
		toCome, means := s.at.expected(b)
		weights := b.Scratch()
		kernel.Fill(weights, s.weights[b.From:b.To])
		s.chains[b.Number] = s.chains[b.Number][:0]
		for m, t := range s.tallies {
			b.AddMeans(t.expected, means[m])
			s.chains[b.Number] = append(s.chains[b.Number], kernel.Dot(weights, means[m]))
		}
		var failures []kernel.Vec
		if s.scorer != nil {
			failures = s.scorer.addOpen(b, weights)
		}
		for repeat := range s.arrivals {
			a := &s.arrivals[repeat][b.Number]
			if s.draw(b, toCome, s.rounds+repeat, a); s.scorer != nil {
				s.scorer.addArrivals(b, failures, a)
			}
		}
	})
	for _, totals := range s.chains {
		for m, t := range s.tallies {
			for lane, x := range &totals[m] {
				t.chains[lane] += float64(x)
			}
		}
	}
	var base *mat.Dense
	if s.scorer != nil {
		base = s.scorer.withoutEvents(batch)
	}
	for _, blocks := range s.arrivals {
		for number := range blocks {
			s.count(number*forecast.BlockRows, &blocks[number])
		}
		var scores *laneVectors
		if s.scorer != nil {
			scores = s.scorer.finish(base, blocks)
		}
		for _, t := range s.tallies {
			t.endBatch(scores)
		}
	}
	s.batches, s.rounds = s.batches+1, s.rounds+s.repeats
}

// draw simulates a block. Its streams are keyed by the block's place in the canonical order.
func (s *simulation) draw(b *forecast.Block, toCome []kernel.Vec, round int, out *arrivals) {
	*out = arrivals{out.rows[:0], out.lanes[:0], out.delays[:0], out.exact[:0], out.values[:0], out.score[:0]}
	rng := rand.New(rand.NewPCG(samplers.Key(s.Seed, forValues, uint64(round)), samplers.Key(uint64(b.Number))))
	b.EachEvent(s.event.Outcome, toCome, samplers.Key(s.Seed, forEvents, uint64(round)), rng, func(i, lane int) { s.arrive(b, i, lane, rng, out) })
}

// arrive draws the delay and the amounts of one event.
func (s *simulation) arrive(b *forecast.Block, i, lane int, rng *rand.Rand, out *arrivals) {
	delay := s.event.Delay
	out.rows, out.lanes = append(out.rows, int32(i)), append(out.lanes, int32(lane))
	recorded, exact := s.at.Observed(delay, b.From+i).DrawLate(b.Dist(delay, i, lane), rng, b.Eta(delay, i, lane))
	out.delays, out.exact = append(out.delays, recorded), append(out.exact, exact)
	out.values = append(out.values, 1)
	for _, k := range s.event.Amounts {
		eta := b.Eta(k, i, lane) + s.at.DelayTerms[k].At(s.at.Values, recorded)
		out.values = append(out.values, s.at.Observed(k, b.From+i).Draw(b.Dist(k, i, lane), rng, eta))
	}
}

// count enters the events of the block that starts at an open row.
func (s *simulation) count(from int, a *arrivals) {
	for e, delay := range a.delays {
		i := from + int(a.rows[e])
		row := s.at.Observed(s.event.Delay, i)
		wait := delay - row.Window()
		if s.Horizon > 0 && row.Later(s.Horizon).Hides(delay) {
			continue
		}
		period, _ := slices.BinarySearch(s.ends, wait)
		for m, t := range s.tallies {
			value := s.at.Observed(s.measures[m], i).Paid(a.values[e*len(s.tallies)+m])
			value = t.discount.apply(i, value, wait)
			t.total.now[a.lanes[e]] += value
			if s.labels != nil {
				t.groups[s.group[s.open.Rows[i]]].now[a.lanes[e]] += value
			}
			t.runOff[period] += value
			if delay > s.longest {
				t.beyond += value
			}
		}
	}
}
