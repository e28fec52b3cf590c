package reserve

import "github.com/tci/tci/runtime/internal/forecast"

// plan sets the repeats, from the events that a trial batch expects, and returns the number of batches.
// Most of a reserve's noise is that of its events, and most of its cost that of the latents, unless events are common.
func (s *simulation) plan(trial forecast.Batch) (batches int) {
	const (
		mostRepeats, rowsPerEvent = 4, 50          // an event costs as much as so many rows
		cheapEvents, roundEvents  = 125_000, 100.0 // in all batches; and what a round costs with none
		largeBook, fewerDraws     = 40_000, 500
		cheapWork, mostBatches    = 1_000_000, 250
	)
	s.repeats, batches = 1, forecast.Batches(s.Draws)
	if len(s.g.Latents) > 0 {
		chances, events := make([]float64, len(s.weights)), roundEvents
		s.at.Each(trial, func(b *forecast.Block) {
			b.AddMeans(chances, b.ToCome(b.LogOdds(s.event.Outcome), b.LogLate(s.at.window)))
		})
		for i, chance := range chances {
			events += float64(s.weights[i]) * chance
		}
		for s.repeats < mostRepeats && float64(s.repeats+1)*events <= max(cheapEvents/float64(batches), float64(s.g.Fitted)/rowsPerEvent) {
			s.repeats++
		}
	}
	for range s.repeats {
		s.arrivals = append(s.arrivals, make([]arrivals, s.open.Blocks()))
	}
	switch {
	case s.Draws > 0:
	case len(s.g.Latents) == 0:
		batches = max(batches, min(mostBatches, cheapWork/(s.g.Fitted+1)))
	case s.g.Fitted > largeBook && s.repeats > 2:
		batches = forecast.Batches(fewerDraws)
	}
	return batches
}
