package reserve

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/internal/forecast"
)

// Finding is a reason to doubt a reserve.
type Finding struct {
	Kind    FindingKind
	Outcome string   // the event or amount that it concerns
	Size    float64  // as its kind says
	Names   []string // likewise
	// Expected is the number of reports that the model expects in the last Days before the cutoff.
	// With cells it is 0 for a Silence, and numbered periods count as days.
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
	BandedAmounts   FindingKind = "banded_amounts"    // Size reported rows count the lower end of an interval
	UnknownLimit    FindingKind = "unknown_limit"     // the amount is censored, but not at a limit that every row has, and is counted in full
	ParameterError  FindingKind = "parameter_error"   // it is over half the mean
	MonteCarloError FindingKind = "monte_carlo_error" // that of the sd is Size times the sd
	Unmixed         FindingKind = "unmixed"           // the chains disagree on the latents in Names
	// Extrapolated says that the share Size lies beyond the longest delay seen. Names holds the family, if there is one.
	Extrapolated FindingKind = "extrapolated"
)

func (s *simulation) findings(r *Result, fit *runtime.Result) []Finding {
	var findings []Finding
	if leftOut := floats.Count(func(window float64) bool { return !(window < 0) }, s.delay().Upper[s.g.Fitted:]); leftOut > 0 {
		findings = append(findings, Finding{Kind: RowsLeftOut, Outcome: r.Outcome, Size: float64(leftOut)})
	}
	findings = slices.Concat(fitFindings(r, fit, s.scorer != nil, []string{s.delay().Family}), findings)
	for m, measure := range r.Measures() {
		o, missing := &s.g.Outcomes[s.measures[m]], 0.0
		for _, row := range s.reported {
			if math.IsNaN(o.Value[row]) {
				missing++
			}
		}
		findings = append(findings, measureFindings(&measure, o, missing)...)
	}
	return findings
}

// finder collects the findings about one outcome.
type finder struct {
	outcome  string
	findings []Finding
}

func (f *finder) find(holds bool, kind FindingKind, size float64, names ...string) {
	if holds {
		f.findings = append(f.findings, Finding{Kind: kind, Outcome: f.outcome, Size: size, Names: names})
	}
}

// fitFindings concern the reserve as a whole. The delay's family is nil for cells.
func fitFindings(r *Result, fit *runtime.Result, hasCovariance bool, delayFamily []string) []Finding {
	var undetermined []string
	for _, p := range fit.Parameters {
		if p.SE == nil {
			undetermined = append(undetermined, p.Name)
		}
	}
	f := finder{outcome: r.Outcome}
	f.find(implausible(r.Unreported.Mean, r.Reported), Implausible, r.Reported)
	f.find(!hasCovariance, NoCovariance, 0)
	f.find(hasCovariance && undetermined != nil, Undetermined, 0, undetermined...)
	f.find(r.BeyondLongest > 0.25, Extrapolated, r.BeyondLongest, delayFamily...)
	return f.findings
}

func measureFindings(m *Measure, o *graph.Outcome, missing float64) []Finding {
	f, d := finder{outcome: m.Outcome}, m.Unreported
	f.find(d.ParameterSD != nil && *d.ParameterSD > 0.5*math.Abs(d.Mean), ParameterError, 0)
	f.find(d.SDError > 0.1*d.SD, MonteCarloError, d.SDError/d.SD)
	f.find(outcomes.LimitUnknown(o), UnknownLimit, 0)
	f.find(outcomes.Banded(o) > 0 && o.Given != graph.None, BandedAmounts, float64(outcomes.Banded(o)))
	f.find(missing > 0, MissingAmounts, missing)
	return f.findings
}

func unmixed(sampler *forecast.Sampler) []Finding {
	var f finder
	names := sampler.Unmixed()
	f.find(names != nil, Unmixed, 0, names...)
	return f.findings
}

// checkIDs looks for clusters in the columns of IDs that group no latent.
func (b *book) checkIDs() []Finding {
	if b.calendar == nil {
		return nil
	}
	byDate := map[int][]int32{}
	for _, row := range b.reported {
		byDate[b.reportDate(row)] = append(byDate[b.reportDate(row)], row)
	}
	var rows [][]int32
	for _, date := range slices.Sorted(maps.Keys(byDate)) {
		rows = append(rows, byDate[date])
	}
	columns := slices.DeleteFunc(slices.Clone(b.IDs), func(column Grouping) bool {
		return slices.ContainsFunc(b.g.Latents, func(l graph.Latent) bool { return l.By == column.Name })
	})
	return clusters(b.g.Outcomes[b.event.Outcome].Name, columns, rows, func(row int32) int32 { return b.g.Input[row] })
}

// clusters takes the graph's rows with an event on each date, and the table's row of each.
func clusters(outcome string, columns []Grouping, rows [][]int32, input func(row int32) int32) []Finding {
	f := finder{outcome: outcome}
	for _, column := range columns {
		ids := make([][]int32, len(rows))
		for date := range rows {
			for _, row := range rows[date] {
				if id := column.Codes[input(row)]; id >= 0 {
					ids[date] = append(ids[date], id)
				}
			}
		}
		share, clustered := clustering(ids)
		f.find(clustered, Clustered, share, column.Name)
	}
	return f.findings
}
