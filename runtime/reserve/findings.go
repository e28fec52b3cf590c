package reserve

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime"
)

// Finding is a reason to doubt a reserve.
type Finding struct {
	Kind    FindingKind
	Outcome string   // the event or amount that it concerns
	Size    float64  // as its kind says
	Names   []string // likewise
	// Expected is the number of reports that the model expects in the last Days before the cutoff.
	Expected float64
	Days     int
}

// FindingKind names a kind of finding.
type FindingKind string

// The kinds of finding.
const (
	Silence         FindingKind = "silence"           // no report came in the last Days: the data may end before the cutoff
	CalendarEffect  FindingKind = "calendar_effect"   // Size reports came in the last Days, too many or too few
	Clustered       FindingKind = "clustered"         // the share Size of events have the date of another with their ID in Names
	Implausible     FindingKind = "implausible"       // the reserve is many times the Size events that are known
	NoCovariance    FindingKind = "no_covariance"     // so there is no parameter error
	Undetermined    FindingKind = "undetermined"      // the parameters in Names have no standard error
	RowsLeftOut     FindingKind = "rows_left_out"     // Size rows lack their window or outcome
	MissingAmounts  FindingKind = "missing_amounts"   // Size reported rows lack the amount
	UnknownLimit    FindingKind = "unknown_limit"     // the amount is censored, but not at one limit, and is counted in full
	ParameterError  FindingKind = "parameter_error"   // it is over half the mean
	MonteCarloError FindingKind = "monte_carlo_error" // that of the sd is Size times the sd
	// Extrapolated says that the share Size lies beyond the longest delay seen. Names holds the family.
	Extrapolated FindingKind = "extrapolated"
)

func (s *simulation) findings(r *Result, fit *runtime.Result) (findings []Finding) {
	outcome := r.Outcome
	find := func(holds bool, kind FindingKind, size float64, names ...string) {
		if holds {
			findings = append(findings, Finding{Kind: kind, Outcome: outcome, Size: size, Names: names})
		}
	}
	var undetermined []string
	for _, p := range fit.Parameters {
		if p.SE == nil {
			undetermined = append(undetermined, p.Name)
		}
	}
	find(implausible(r.Unreported.Mean, r.Reported), Implausible, r.Reported)
	find(s.scorer == nil, NoCovariance, 0)
	find(s.scorer != nil && undetermined != nil, Undetermined, 0, undetermined...)
	leftOut := float64(floats.Count(func(window float64) bool { return !(window < 0) }, s.delay().Upper[s.g.Fitted:]))
	find(leftOut > 0, RowsLeftOut, leftOut)
	find(r.BeyondLongest > 0.25, Extrapolated, r.BeyondLongest, s.delay().Family)
	for m, measure := range r.Measures() {
		d, missing := measure.Unreported, 0.0
		for _, row := range s.reported {
			if math.IsNaN(s.g.Outcomes[s.measures[m]].Value[row]) {
				missing++
			}
		}
		outcome = measure.Outcome
		find(d.ParameterSD != nil && *d.ParameterSD > 0.5*math.Abs(d.Mean), ParameterError, 0)
		find(d.SDError > 0.1*d.SD, MonteCarloError, d.SDError/d.SD)
		find(outcomes.LimitUnknown(&s.g.Outcomes[s.measures[m]]), UnknownLimit, 0)
		find(missing > 0, MissingAmounts, missing)
	}
	return findings
}
