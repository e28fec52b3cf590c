package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/runtime"
)

// bootstrap sets the default standard errors of one book beside the bootstrap's.
func (s *study) bootstrap(ctx context.Context) error {
	_, g, err := s.book(0)
	if err != nil {
		return err
	}
	options := runtime.Options{Seed: s.Seed, Threads: s.Threads}
	plain, err := runtime.Fit(ctx, g, options)
	if err != nil {
		return err
	}
	options.SE = runtime.SEBootstrap
	options.Bootstrap = runtime.BootstrapOptions{Replicates: s.Replicates, Dir: s.ReplicateDir}
	options.Progress = func(stage string, done float64) {
		if stage == "bootstrap" {
			s.progress("replicate %.0f of %d", done*float64(s.Replicates), s.Replicates)
		}
	}
	resampled, err := runtime.Fit(ctx, g, options)
	if err != nil {
		return err
	}
	for _, warning := range resampled.Warnings {
		s.progress("warning: %s", warning)
	}
	var ratios grouped[float64]
	for i, p := range plain.Parameters {
		if other := resampled.Parameters[i].SE; p.SE != nil && other != nil {
			ratios.add(p, *p.SE / *other)
		}
	}
	used := resampled.Bootstrap.Used
	s.table("Default standard errors over the bootstrap's",
		fmt.Sprintf("One book, and the %d of %d replicates that could be refitted. Chance alone moves each ratio by about %.0f%%.",
			used, s.Replicates, 100/math.Sqrt(2*float64(used))),
		"Parameters | Number | Least | Median | Greatest", ratios.rows(func(r []float64) string {
			slices.Sort(r)
			return fmt.Sprintf("%d | %.2f | %.2f | %.2f", len(r), r[0], stat.Quantile(0.5, stat.Empirical, r, nil), r[len(r)-1])
		}))
	return nil
}
