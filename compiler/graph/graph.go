// Package graph is the factor graph that the compiler makes of a model and a table.
// It is all that the runtime sees.
//
// The variables of the graph are the levels of its latents. Each likelihood [Factor] joins the
// variables that one row uses; each [Group] is a normal prior factor for every one of its IDs.
// Treat a graph as read-only: its slices may be shared.
package graph

// Graph is a model bound to data. Every per-row slice in it has length Rows.
type Graph struct {
	// Rows counts the rows that can be scored. The first Fitted of them are the book, in a
	// canonical order that depends only on what the fit may see. The others (rows in the future,
	// new rows, rows without an outcome) appear in no factor.
	Rows, Fitted int
	// Input gives the index in the table of each row. New rows count on from the end of the table.
	// With Cells it numbers the cells instead, by segment or spell, then origin, then delay.
	Input []int32
	// Cells is nil unless the model lays the table out in cells, which are then the graph's rows.
	Cells *Cells

	Columns  []Column // the design columns, shared among outcomes
	Groups   []Group
	Latents  []Latent
	Outcomes []Outcome // the [Graph.Responses], and then their [Further] parameters
	Factors  []Factor

	Source   Source
	Tally    Tally
	Warnings []string // what the compiler has to say about the data
}

// Column is one design column. Exactly one of its slices is set.
type Column struct {
	Numbers []float64
	Flags   []bool // a column of zeros and ones
}

// At returns the column's value in a row.
func (c *Column) At(row int) float64 {
	if c.Flags == nil {
		return c.Numbers[row]
	}
	if c.Flags[row] {
		return 1
	}
	return 0
}

// Group is a set of IDs and the latents that take a value at each of them. For each ID those
// values are standard normal, with an estimated correlation matrix if there are several.
type Group struct {
	IDs     []string // in byte order, or for a Series or a Basis in its own
	Latents []int    // indexes into Graph.Latents, ascending
	// A group that has a Series or a Basis holds a single latent, whose values are not independent.
	Series *Series
	// Basis makes the latent a smooth curve, whose IDs are the values of a covariate in ascending order.
	// Its value at an ID is Σ Basis[ID][k] z[k], where the z[k] are independent and standard normal.
	Basis [][]float64
}

// Independent reports whether the values at different IDs are independent.
func (g *Group) Independent() bool { return g.Series == nil && g.Basis == nil }

// Series makes each value of a latent depend on the one before it in time. A group may hold many
// series, each of which begins with a standard normal value.
type Series struct {
	// Stationary is set for an AR(1) series, in which values a Gap apart have the correlation φ^Gap.
	// Otherwise it is a random walk, whose step has the variance Gap.
	Stationary bool
	Previous   []int32   // by ID: a lower ID, or None where a series begins
	Gap        []float64 // by ID: a whole number of periods since Previous, at least 1
}

// Latent is a covariate that was not observed.
type Latent struct {
	Name  string
	By    string  // the columns that make its IDs, joined by colons; the time of a series is the last
	Group int     // index into Graph.Groups
	Level []int32 // for each row, an index into the group's IDs
}

// Outcome is a response with its family and linear predictor.
type Outcome struct {
	Name   string
	Family string // "gamma"
	Link   string // the predictor's left side: "logit(p)", "log(mean)", "mean"
	Shape  string // the family's further parameter if it is one estimated constant, or ""
	Given  int    // the earlier Bernoulli outcome on which this one is conditional, or None
	// Further is nil for a response.
	Further *Further

	Coefficients []Coefficient // of full rank over the rows of this outcome's factors
	Loadings     []Loading
	Offset       []float64 // nil if there is none

	// CoefficientPrior and LoadingPrior are the standard deviations of ridge penalties; 0 is none.
	CoefficientPrior, LoadingPrior float64

	// Value is what the fit may see, and NaN where it sees nothing. The event of an unseen row is 0.
	Value []float64
	// Censored is +1 where the outcome lies above Value, -1 where it is at most Value, else 0.
	// It is nil without a censor clause.
	Censored []int8
	// Until is nil without interval censoring. Where Censored is +1, the outcome is at most Until, which may be +Inf.
	Until   []float64
	Trials  []float64 // nil unless binomial
	Weights []float64 // how many times each row counts, given its latents; nil stands for ones
	Levels  []string  // the labels of the values 1, 2 and so on of an ordinal outcome
	// A value is seen only if Lower < value <= Upper. Each is nil without its truncate clause.
	Lower, Upper []float64
	// Limit is the most that is paid of an amount: e, where it is censored when it is at least e.
	// It is nil for any other outcome, and NaN in a row that lacks it.
	Limit []float64
	// HalfDay is half a day in the units of an outcome that is a difference of dates, and otherwise
	// 0. If the dates are those of longer periods, it is half the mean length of one.
	HalfDay float64
	Period  Period // of those dates, if they declare one
	// Calendar is set if Upper has the form cutoff - origin.
	Calendar *Calendar
}

// None stands for an index that does not apply.
const None = -1

// Intercept is the name of the intercept's coefficient.
const Intercept = "(Intercept)"

// Coefficient is a term of a predictor without a latent.
type Coefficient struct {
	Name   string // without the outcome: "log(turnover)"
	Column int    // index into Graph.Columns
	// OfDelay is set in an amount's term that is a function of its event's delay. The column is then
	// 0 in the rows where the delay is not seen.
	OfDelay DelayFunction
}

// Loading is a term of a predictor with a latent.
type Loading struct {
	Name   string // without the outcome: "B", "B:Days"
	Latent int    // index into Graph.Latents
	Column int    // the column that multiplies the latent, or None
	Prior  *Prior // if not nil, it takes the place of the outcome's LoadingPrior
}

// Prior is a normal density for a loading or, if Lognormal, for the log of its absolute value.
type Prior struct {
	Lognormal bool
	Mean, SD  float64
}

// Calendar places windows in time. A row's origin is Cutoff less its window.
type Calendar struct {
	Const  string // the constant that holds the cutoff
	Origin string // the date column
	Cutoff int    // days since 1970-01-01
}

// WeightAt returns how many times a row counts.
func (o *Outcome) WeightAt(row int) float64 {
	if o.Weights == nil {
		return 1
	}
	return o.Weights[row]
}

// TrialsAt returns a row's number of trials, which is 1 for all but a binomial outcome.
func (o *Outcome) TrialsAt(row int) float64 {
	if o.Trials == nil {
		return 1
	}
	return o.Trials[row]
}
