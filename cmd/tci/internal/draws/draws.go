// Package draws holds the settings that every use of a fit's posterior shares.
package draws

import (
	"github.com/tci/tci/runtime/effects"
	"github.com/tci/tci/runtime/predict"
	"github.com/tci/tci/runtime/reserve"
)

// Settings are the number of draws, their seed, the threads and the report of progress.
type Settings effects.Options

// Predict returns the options of a prediction of some rows.
func (s Settings) Predict(rows []int32, horizon float64) predict.Options {
	return predict.Options{Rows: rows, Horizon: horizon, Draws: s.Draws, Seed: s.Seed, Threads: s.Threads, Progress: s.Progress}
}

// Reserve returns the options of an event's reserve.
func (s Settings) Reserve(event string) reserve.Options {
	return reserve.Options{Event: event, Draws: s.Draws, Seed: s.Seed, Threads: s.Threads, Progress: s.Progress}
}
