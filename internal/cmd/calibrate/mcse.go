package main

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/runtime"
)

// scatter sets the Monte Carlo error that fits report beside their standard deviation over seeds.
type scatter struct{ reported, real float64 }

// monteCarloError fits one book with several seeds.
func (s *study) monteCarloError(ctx context.Context) error {
	_, g, err := s.book(0)
	if err != nil {
		return err
	}
	fits := make([]*runtime.Result, s.Seeds)
	var logLiks, logLikErrors []float64
	for n := range fits {
		if fits[n], err = runtime.Fit(ctx, g, runtime.Options{Seed: s.Seed + uint64(n), Threads: s.Threads}); err != nil {
			return err
		}
		if l := fits[n].LogLik; l != nil {
			logLiks, logLikErrors = append(logLiks, l.Value), append(logLikErrors, l.MCSE)
		}
		s.progress("seed %d of %d: %s", n+1, s.Seeds, fits[n].Status.Stop)
	}
	var scatters grouped[scatter]
	for i, first := range fits[0].Parameters {
		var estimates, reported, errors []float64
		for _, fit := range fits {
			if p := fit.Parameters[i]; p.SE != nil && p.MCSE != nil {
				estimates, reported, errors = append(estimates, p.Estimate), append(reported, *p.MCSE), append(errors, *p.SE)
			}
		}
		if len(estimates) > 1 {
			scatters.add(first, scatter{rms(reported) / rms(errors), stat.StdDev(estimates, nil) / rms(errors)})
		}
	}
	rows := scatters.rows(describeScatter)
	if len(logLiks) > 1 {
		rows = append(rows, "Log-likelihood | "+describeScatter([]scatter{{rms(logLikErrors), stat.StdDev(logLiks, nil)}}))
	}
	s.table("Monte Carlo error, reported and real",
		fmt.Sprintf("One book, fitted with %d seeds. Errors are root mean squares, in standard errors for parameters and in its own units "+
			"for the log-likelihood. Chance alone moves the ratio of a single quantity by about %.0f%%.", s.Seeds, 100/math.Sqrt(2*float64(s.Seeds-1))),
		"Quantity | Reported | Real | Real over reported | Largest real", rows)
	return nil
}

func describeScatter(scatters []scatter) string {
	var reported, actual []float64
	var largest float64
	for _, s := range scatters {
		reported, actual, largest = append(reported, s.reported), append(actual, s.real), max(largest, s.real)
	}
	return fmt.Sprintf("%.3f | %.3f | %.2f | %.3f", rms(reported), rms(actual), rms(actual)/rms(reported), largest)
}
