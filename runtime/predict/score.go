package predict

// The log score of a value y is -log E[f(y | u)], over the posterior of the latents u (Gneiting and
// Raftery 2007). An outcome that is given an event exists only where that event is seen, and that says
// something of the latents. So in a row that the posterior has not seen, each draw is weighted by
// the likelihood of all that comes before the outcome: its events, and for an amount their delays.
// A delay is scored given that it fell inside its window. In a cure model, where that window is not
// known, the event and its time are scored together.

import (
	"context"
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/observation"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/internal/forecast"
)

// Score says how well one outcome was predicted in one row.
type Score struct {
	Outcome, Row int // the row is one of the whole graph
	// LogDensity is that of the recorded value, or its log probability if it is discrete or censored.
	LogDensity float64
	Mean       float64 // before truncation and censoring
}

// Scores scores every outcome that is not an event, in the order of the outcomes. The latents are
// learned from g, which may hold rows out. The values come from whole, which binds the same fit's
// model to the same table and holds none out. Of the options, Rows and Horizon play no part.
func Scores(ctx context.Context, g, whole *graph.Graph, fit *runtime.Result, o Options) ([]Score, error) {
	values, err := fit.Values(g)
	if err != nil {
		return nil, err
	}
	places := map[int32]int32{}
	for row, input := range g.Input {
		places[input] = int32(row)
	}
	var scorers []*scorer
	for k := range g.Responses() {
		if !outcomes.IsEvent(&g.Outcomes[k]) {
			scorers = append(scorers, newScorer(g, whole, k, places, values, o.Threads))
		}
	}
	if scorers == nil {
		return nil, nil
	}
	batches, lanes := forecast.Batches(o.Draws), kernel.Lanes
	if len(g.Latents) == 0 {
		batches, lanes = 1, 1
	}
	sampler, err := forecast.NewSampler(ctx, g, values, o.Seed, o.Threads, o.Progress)
	if err != nil {
		return nil, err
	}
	err = sampler.Run(ctx, "scoring", batches, func(batch forecast.Batch) {
		for _, s := range scorers {
			s.Each(batch, func(b *forecast.Block) { s.add(b, lanes) })
		}
	})
	var scores []Score
	for _, s := range scorers {
		for i, sum := range s.sums {
			scores = append(scores, Score{s.k, s.rows[i], sum.density.log() - sum.seen.log(), sum.mean.over(sum.weight)})
		}
	}
	return scores, err
}

// scorer scores one outcome.
type scorer struct {
	*forecast.Predictors
	k        int
	whole    *graph.Graph
	rows     []int // of whole, for each row of the design
	rules    []*observation.Rule
	before   []int // the outcomes that decide whether this one is seen
	followUp bool
	sums     []rowSums
}

// rowSums are sums over the draws, each with its weight.
type rowSums struct{ density, seen, weight, mean scaledSum }

func newScorer(g, whole *graph.Graph, k int, places map[int32]int32, values []float64, threads int) *scorer {
	s := &scorer{k: k, whole: whole, followUp: outcomes.IsFollowUp(whole, k)}
	present := whole.Outcomes[k].Value
	if s.followUp {
		present = whole.Outcomes[g.Outcomes[k].Given].Value
	}
	var rows []int32
	for row, y := range present[:whole.Fitted] {
		if place, ok := places[whole.Input[row]]; ok && !math.IsNaN(y) {
			s.rows, rows = append(s.rows, row), append(rows, place)
		}
	}
	s.Predictors, s.sums = forecast.NewDesign(g, rows, threads).At(values), make([]rowSums, len(rows))
	for j := range g.Responses() {
		s.rules = append(s.rules, outcomes.Observation(&whole.Outcomes[j]))
	}
	for given := g.Outcomes[k].Given; given != graph.None && !s.followUp; given = g.Outcomes[given].Given {
		s.before = append(s.before, given)
		for j, o := range g.Responses() {
			if j != k && o.Given == given && s.rules[j].IsDelay() {
				s.before = append(s.before, j)
			}
		}
	}
	return s
}

// add adds some lanes of a block to the sums.
func (s *scorer) add(b *forecast.Block, lanes int) {
	for i, place := range b.Rows() {
		row, sum := s.rows[b.From+i], &s.sums[b.From+i]
		rule := s.rules[s.k].At(row)
		for lane := range lanes {
			dist, eta := s.at(b, s.k, i, lane)
			var weight, seen float64 // both as logs
			density := s.logDensity(s.k, row, dist, eta)
			if s.followUp {
				event, logOdds := s.at(b, s.whole.Outcomes[s.k].Given, i, lane)
				if p := event.Mean(1, logOdds); math.IsNaN(s.whole.Outcomes[s.k].Value[row]) {
					density = math.Log1p(p * math.Expm1(rule.LogLate(dist, eta)))
				} else {
					density += math.Log(p)
				}
			} else if s.rules[s.k].IsDelay() {
				seen = math.Log(-math.Expm1(rule.LogLate(dist, eta)))
			}
			if int(place) < s.Graph.Fitted {
				weight = -seen
			} else {
				for _, j := range s.before {
					dist, eta := s.at(b, j, i, lane)
					weight += s.logDensity(j, row, dist, eta)
				}
			}
			sum.density.add(weight+density, 1)
			sum.seen.add(weight+seen, 1)
			sum.weight.add(weight, 1)
			sum.mean.add(weight, dist.Mean(rule.Trials, eta))
		}
	}
}

// at returns a response's distribution and predictor in one lane of a block's i-th row.
func (s *scorer) at(b *forecast.Block, k, i, lane int) (family.Dist, float64) {
	eta := b.Eta(k, i, lane)
	if terms := s.DelayTerms[k]; terms != nil { // a row that is held out has no delay in its columns
		eta += terms.At(s.Values, s.whole.Outcomes[terms.Delay].Value[s.rows[b.From+i]]) - terms.Seen(s.Graph, s.Values, int(b.Rows()[i]))
	}
	return b.Dist(k, i, lane), eta
}

// logDensity returns the sum of an outcome's likelihood terms in a row of the whole graph.
func (s *scorer) logDensity(k, row int, dist family.Dist, eta float64) (sum float64) {
	o, rule, censored := &s.whole.Outcomes[k], s.rules[k].At(row), int8(0)
	if o.Censored != nil {
		censored = o.Censored[row]
	}
	rule.Terms(o.Value[row], censored, func(t observation.Term) {
		switch {
		case t.Kind == observation.Window:
			sum -= observation.LogMass(dist, t.Low, t.High, t.Tick, rule.Trials, eta).Value
		case t.Kind == observation.Mass:
			sum += observation.LogMass(dist, t.Low, t.High, t.Tick, rule.Trials, eta).Value
		case t.Tick > 0:
			sum += observation.LogDated(dist, o.Value[row], t.Tick, eta).Value
		default:
			sum += dist.LogDensity(o.Value[row], rule.Trials, eta).Value
		}
	})
	return sum
}

// scaledSum is sum × exp(scale), which does not underflow.
type scaledSum struct{ sum, scale float64 }

// add adds x exp(log).
func (s *scaledSum) add(log, x float64) {
	switch {
	case math.IsInf(log, -1):
	case s.sum == 0:
		*s = scaledSum{x, log}
	case log > s.scale:
		*s = scaledSum{x + s.sum*math.Exp(s.scale-log), log}
	default:
		s.sum += x * math.Exp(log-s.scale)
	}
}

func (s scaledSum) log() float64 { return s.scale + math.Log(s.sum) }

func (s scaledSum) over(other scaledSum) float64 {
	return s.sum / other.sum * math.Exp(s.scale-other.scale)
}
