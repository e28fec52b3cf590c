package main

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/synth"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/reserve"
)

// reserveIntervals names each interval, and the quantiles that bound it.
var reserveIntervals = [...]struct{ name, low, high string }{
	{"50%", "0.25", "0.75"}, {"80%", "0.1", "0.9"}, {"90%", "0.05", "0.95"},
}

// reserveTrials holds reserves against the unreported claims that really came.
type reserveTrials struct {
	trials [len(reserveIntervals)][]trial
	misses []float64 // the mean less the truth, as a share of the truth
}

func (r *reserveTrials) add(ctx context.Context, s *study, truth *synth.Book, g *graph.Graph, fit *runtime.Result) error {
	result, err := reserve.Run(ctx, g, fit, reserve.Options{Seed: fit.Options.Seed, Threads: s.Threads})
	if err != nil {
		return err
	}
	if result.Reported != float64(truth.Reported) {
		return fmt.Errorf("the reserve counts %v reported claims, and the book has %d", result.Reported, truth.Reported)
	}
	d, came := result.Unreported, float64(truth.Unreported)
	for i, interval := range reserveIntervals {
		r.trials[i] = append(r.trials[i], trial{(d.Mean - came) / d.SD, d.Quantiles[interval.low] <= came && came <= d.Quantiles[interval.high]})
	}
	r.misses = append(r.misses, d.Mean/came-1)
	s.progress("  reserve %.0f (sd %.0f), and %d came", d.Mean, d.SD, truth.Unreported)
	return nil
}

func (r *reserveTrials) print(s *study) {
	var rows []string
	for i, interval := range reserveIntervals {
		rows = append(rows, interval.name+" | "+describeTrials(r.trials[i]))
	}
	s.table("Coverage of reserve intervals",
		fmt.Sprintf("The mean of the reserve missed the unreported claims that came by %+.1f%% on average, with a root mean square of %.1f%%. "+
			"z is that miss in the reserve's standard deviations.", 100*stat.Mean(r.misses, nil), 100*rms(r.misses)),
		"Interval | Books | Covered | Mean z | Rms z", rows)
}
