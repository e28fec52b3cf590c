package starter

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/internal/syntax"
)

// outcome is a way to model a column.
type outcome struct {
	column       *column
	event        string // the condition to model, if the column cannot be modelled as it is
	family, link string
	advice       string
}

// asOutcome chooses a family by the column's values. It returns nil if none suits.
func asOutcome(c *column) *outcome {
	o := &outcome{column: c, family: "bernoulli", link: "logit(p)", advice: "The other links are probit(p) and cloglog(p)."}
	fractional := func(x float64) bool { return x != math.Trunc(x) }
	switch {
	case c.kind == dateType && c.gaps > 0:
		o.event = "present(" + c.String() + ")"
	case c.binary:
	case c.kind == factorType && len(c.levels) == 2:
		o.event = c.String() + " == " + syntax.QuoteString(c.levels[1])
	case c.kind != numberType || c.distinct < 2:
		return nil
	case floats.Min(c.values) >= 0 && floats.Min(c.values) <= 1 && !slices.ContainsFunc(c.values, fractional):
		o.family, o.link = "poisson", "log(mean)"
		o.advice = "Try negbinomial for overdispersed counts, or binomial with a line such as: trials n"
	case floats.Min(c.values) > 0 && stat.Skew(c.values, nil) > 1:
		o.family, o.link = "gamma", "log(mean)"
		o.advice = "Try weibull or lognormal too. Censored times need a line such as: censor right when status == 0"
	default:
		o.family, o.link = "gaussian", "mean"
		o.advice = "For positive values try gamma or lognormal, and for counts poisson, each with log(mean)."
	}
	return o
}

var outcomeName = regexp.MustCompile(`(?i)^(y|outcome|response|target|claims?|count|cases|incidence|event|loss|cost|time)$`)

// guessOutcome prefers a date that most rows lack, which marks an event, then a column named like
// an outcome, then the first that holds numbers, then any.
func guessOutcome(columns []*column) *outcome {
	for _, likely := range []func(*column) bool{
		func(c *column) bool { return c.kind == dateType && 2*c.gaps > len(c.missing) },
		func(c *column) bool { return outcomeName.MatchString(c.name) },
		func(c *column) bool { return c.binary && outcomeName.MatchString(strings.Split(c.name, "_")[0]) },
		func(c *column) bool { return c.kind == numberType },
		func(*column) bool { return true },
	} {
		for _, c := range columns {
			if o := asOutcome(c); o != nil && likely(c) {
				return o
			}
		}
	}
	return nil
}

// hasValue reports whether a row has a value of the outcome.
func (o *outcome) hasValue(row int) bool { return o.column.kind == dateType || !o.column.missing[row] }

// covariates chooses the first few numbers and factors that cost no rows, with at least
// rowsPerCoefficient rows for each coefficient that they bring.
func (o *outcome) covariates(columns []*column) []*column {
	const most, rowsPerCoefficient = 8, 5
	rows := 0
	for row := range o.column.missing {
		if o.hasValue(row) {
			rows++
		}
	}
	var chosen []*column
	room := rows / rowsPerCoefficient
	for _, c := range columns {
		if c.name == o.column.name || c.kind != numberType && c.kind != factorType || c.distinct < 2 || !o.covers(c) {
			continue
		}
		if cost := max(1, len(c.levels)-1); cost <= room && len(chosen) < most {
			chosen, room = append(chosen, c), room-cost
		}
	}
	return chosen
}

// covers reports whether c has a value in exactly the rows where the outcome has one, or in all.
func (o *outcome) covers(c *column) bool {
	for row, gap := range c.missing {
		if c.gaps > 0 && gap == o.hasValue(row) {
			return false
		}
	}
	return true
}
