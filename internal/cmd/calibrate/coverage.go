package main

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/runtime"
)

// trial is one interval held against the truth.
type trial struct {
	z       float64 // the estimate less the truth, in the errors that were reported
	covered bool
}

// manyBooks fits each book once, for the coverage of parameters and of reserves.
func (s *study) manyBooks(ctx context.Context) error {
	var parameters grouped[trial]
	var reserves reserveTrials
	var unconverged, withoutInterval int
	for n := range s.Books {
		truth, g, err := s.book(n)
		if err != nil {
			return err
		}
		fit, err := runtime.Fit(ctx, g, runtime.Options{Seed: s.Seed + uint64(n), Threads: s.Threads})
		if err != nil {
			return err
		}
		if !fit.Converged {
			unconverged++
		}
		for _, p := range fit.Parameters {
			value, known := truth.Parameters[p.Name]
			switch {
			case !known:
				return fmt.Errorf("the generator does not know the parameter %s", p.Name)
			case p.Interval == nil:
				withoutInterval++
			default:
				parameters.add(p, trial{(p.Estimate - value) / *p.SE, p.Interval.Low <= value && value <= p.Interval.High})
			}
		}
		s.progress("book %d of %d: %s; intervals, coverage, mean z, rms z so far: %s",
			n+1, s.Books, fit.Status.Stop, describeTrials(parameters.members[everyParameter]))
		if s.wants("reserve") {
			if err := reserves.add(ctx, s, truth, g, fit); err != nil {
				return err
			}
		}
	}
	if s.wants("coverage") {
		s.table("Coverage of 95% intervals",
			fmt.Sprintf("Over %d books, of which %d did not converge and are counted all the same. %d estimates had no interval and are left out. "+
				"z is the estimate less the truth, in standard errors.", s.Books, unconverged, withoutInterval),
			"Parameters | Intervals | Covered | Mean z | Rms z", parameters.rows(describeTrials))
	}
	if s.wants("reserve") {
		reserves.print(s)
	}
	return nil
}

func describeTrials(trials []trial) string {
	var z []float64
	covered := 0
	for _, t := range trials {
		if z = append(z, t.z); t.covered {
			covered++
		}
	}
	return fmt.Sprintf("%d | %s | %.2f | %.2f", len(trials), percent(covered, len(trials)), stat.Mean(z, nil), rms(z))
}
