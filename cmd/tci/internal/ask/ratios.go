package ask

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/tci/tci/internal/confidence"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
)

// Ratio is a line of a rating table: the exponential of a coefficient, or the 1 of a reference level.
type Ratio struct {
	Outcome string `json:"outcome"`
	Kind    string `json:"kind"` // what is multiplied: "odds", "rate", "mean" and so on
	Term    string `json:"term"`
	Level   string `json:"level,omitempty"`
	// Reference marks the level against which the others of its factor are measured.
	Reference bool              `json:"reference,omitempty"`
	Ratio     *float64          `json:"ratio"` // nil if it overflows, or the level's column was aliased
	Interval  *runtime.Interval `json:"interval,omitempty"`
	P         *float64          `json:"p,omitempty"`
}

// Ratios returns the rating table of each predictor whose link is a logarithm of something.
func Ratios(fit *runtime.Result) ([]Ratio, error) {
	var ratios []Ratio
	for _, predictor := range predictors(fit) {
		if predictor.multiplies() == "" {
			continue
		}
		for _, t := range termsOf(fit, predictor.name) {
			if slices.ContainsFunc(t.variables, func(v string) bool { _, curve := fit.Model.Frozen.Bases[v]; return curve }) {
				continue // no one column of a curve can change alone
			}
			for _, r := range termRatios(fit, predictor.name, t) {
				r.Outcome, r.Kind, r.Term = predictor.name, predictor.multiplies(), t.name()
				ratios = append(ratios, r)
			}
		}
	}
	if ratios == nil {
		return nil, errors.New("there are no ratios: a term has one only if it is no curve, and has a log, logit or cloglog link")
	}
	return ratios, nil
}

// multiplies names what the exponential of a predictor's term multiplies, or is "" if nothing.
func (p predictor) multiplies() string {
	function, argument, _ := strings.Cut(strings.TrimSuffix(p.link, ")"), "(")
	switch {
	case function == "logit":
		return "odds"
	case function == "cloglog":
		return "hazard"
	case function != "log":
		return ""
	case argument == "mean" && isCount(p.outcome):
		return "rate"
	}
	return argument
}

func isCount(o *runtime.Outcome) bool {
	f := family.Lookup(o.Family)
	return f != nil && f.Support == family.Count
}

// termRatios has a line for each coefficient and, for a factor alone, for each of its other levels.
func termRatios(fit *runtime.Result, predictor string, t *term) (ratios []Ratio) {
	for _, c := range t.columns {
		levels := slices.DeleteFunc(slices.Clone(c.levels), func(level string) bool { return level == "" })
		r := Ratio{Level: strings.Join(levels, ":"), Ratio: exp(c.Estimate), Interval: expInterval(c.Interval), P: c.P}
		ratios = append(ratios, r)
	}
	if level, rest, ok := impliedLevel(fit, predictor, t); ok && rest == nil {
		ratios = append(ratios, Ratio{Level: level, Reference: true, Ratio: new(1.0)})
	} else if ok {
		ratios = append(ratios, lastRatio(fit, level, rest))
	}
	if levels := fit.Model.Frozen.Levels[t.name()]; len(t.variables) == 1 && levels != nil {
		ordered := make([]Ratio, len(levels))
		for i, level := range levels {
			ordered[i].Level = level
			if at := slices.IndexFunc(ratios, func(r Ratio) bool { return r.Level == level }); at >= 0 {
				ordered[i] = ratios[at]
			}
		}
		return ordered
	}
	return ratios
}

// lastRatio is that of the level whose effect is minus the sum of the others.
func lastRatio(fit *runtime.Result, level string, others []*runtime.Parameter) Ratio {
	effect := 0.0
	for _, p := range others {
		effect -= p.Estimate
	}
	r := Ratio{Level: level, Ratio: exp(effect)}
	if v, ok := variance(fit, others, slices.Repeat([]float64{1}, len(others))); ok {
		reach := confidence.Z(fit.Options.Level) * math.Sqrt(v)
		r.Interval, r.P = expInterval(&runtime.Interval{Low: effect - reach, High: effect + reach}), new(confidence.P(effect/math.Sqrt(v)))
	}
	return r
}

// impliedLevel returns the level of a factor that the coding leaves without a coefficient. Its effect
// is minus the sum of some parameters: none for a reference level, and all under sum contrasts.
func impliedLevel(fit *runtime.Result, predictor string, t *term) (level string, rest []*runtime.Parameter, ok bool) {
	levels := fit.Model.Frozen.Levels[t.name()]
	uncoded := func(level string) bool {
		name := levelName(predictor, t, level)
		return fit.Parameter(name) == nil && !slices.Contains(fit.Model.Frozen.Aliased, name)
	}
	switch {
	case len(t.variables) > 1 || len(levels) == 0:
		return "", nil, false
	case uncoded(levels[0]):
		return levels[0], nil, true
	}
	last := levels[len(levels)-1]
	return last, t.parameters(), uncoded(last)
}

func levelName(predictor string, t *term, level string) string {
	return predictor + "." + t.name() + "[" + level + "]"
}

func exp(x float64) *float64 {
	if y := math.Exp(x); !math.IsInf(y, 0) {
		return &y
	}
	return nil
}

func expInterval(i *runtime.Interval) *runtime.Interval {
	if i == nil || exp(i.High) == nil {
		return nil
	}
	return &runtime.Interval{Low: math.Exp(i.Low), High: math.Exp(i.High)}
}

// RatiosTable lays a rating table out, with intervals of some level.
func RatiosTable(ratios []Ratio, level float64) *render.Table {
	low, high := confidence.Ends(level)
	t := render.NewTable("outcome", "multiplies", "term", "level", "ratio", low, high, "p")
	t.Left = 4
	for i, r := range ratios {
		if i > 0 && r.Outcome != ratios[i-1].Outcome {
			t.Row()
		}
		row := []render.Cell{render.Words(r.Outcome), render.Words(r.Kind), render.Words(r.Term), render.Words(r.Level)}
		if r.Reference {
			t.Add(append(row, render.Rounded(1, "1 (ref)"))...)
			continue
		}
		t.Add(slices.Concat(row, []render.Cell{render.Optional(r.Ratio, fourDigits)},
			(*render.Limits)(r.Interval).Cells(fourDigits), []render.Cell{render.Optional(r.P, render.PValue)})...)
	}
	return t
}
