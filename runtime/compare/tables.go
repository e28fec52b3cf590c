package compare

import (
	"io"
	"math"
	"slices"

	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/internal/render/export"
	"github.com/tci/tci/runtime"
)

// Table names one of a comparison's tables.
type Table string

// The tables.
const (
	RankingTable      Table = "ranking"
	TestsTable        Table = "tests"
	CoefficientsTable Table = "coefficients"
)

// Write writes one table alone, as "text", "csv", "markdown" or "latex".
func (c *Comparison) Write(w io.Writer, table Table, format string) error {
	switch table {
	case TestsTable:
		return export.Write(w, export.Format(format), c.tests(export.Format(format) == export.CSV))
	case CoefficientsTable:
		return export.Write(w, export.Format(format), c.coefficients())
	}
	return export.Write(w, export.Format(format), c.ranking(export.Format(format) == export.CSV))
}

// ranking lays out the models. For CSV, what the text shows by ± and by empty lines has columns of its own.
func (c *Comparison) ranking(forCSV bool) *render.Table {
	header := []string{"model", "rank", "rows", "parameters", "log L", "AIC", "BIC", "ΔAIC", "ΔBIC"}
	if forCSV {
		header = []string{"model", "rank", "rows", "parameters", "loglik", "aic", "bic", "delta_aic", "delta_bic", "loglik_mcse", "group"}
	}
	t := render.NewTable(header...)
	for i, m := range c.Models {
		if i > 0 && m.Group != c.Models[i-1].Group {
			t.Row()
		}
		if m.Error != "" {
			t.Row(m.Name, "failed")
			continue
		}
		rank, loglik := render.Optional(nil, nil), runtime.LogLik{Value: math.NaN(), MCSE: math.NaN()}
		if m.Rank > 0 {
			rank = render.Whole(m.Rank)
		}
		if m.LogLik != nil {
			loglik = *m.LogLik
		}
		noisy := func(x float64) string { return render.PlusMinus(x, render.OrNaN(m.DeltaAICMCSE), 1) }
		t.Add([]render.Cell{
			render.Words(m.Name), rank, render.Whole(m.Rows), render.Whole(m.ParameterCount),
			render.Rounded(loglik.Value, render.PlusMinus(loglik.Value, loglik.MCSE, 2)),
			render.Optional(m.AIC, render.Decimals(1)), render.Optional(m.BIC, render.Decimals(1)),
			render.Optional(m.DeltaAIC, noisy), render.Optional(m.DeltaBIC, noisy), render.Rounded(loglik.MCSE, ""), render.Whole(m.Group),
		}[:len(header)]...)
	}
	return t
}

func (c *Comparison) tests(forCSV bool) *render.Table {
	header := []string{"smaller", "larger", "df", "chisq", "p", "distribution"}
	if forCSV {
		header = append(header, "chisq_mcse", "p_chisq")
	}
	t := render.NewTable(header...)
	t.Left = 2
	for _, test := range c.Tests {
		t.Add([]render.Cell{
			render.Words(test.Smaller), render.Words(test.Larger), render.Whole(test.DF),
			render.Rounded(test.Chisq, render.PlusMinus(test.Chisq, test.ChisqMCSE, 2)), render.Rounded(test.P, test.shownP()),
			render.Words(test.law()), render.Rounded(test.ChisqMCSE, ""), render.Rounded(test.PChisq, ""),
		}[:len(header)]...)
	}
	return t
}

// shownP writes a range where Monte Carlo error moves the p-value by more than a tenth.
func (t Test) shownP() string {
	if r := t.PRange; r != nil && r.High > 1.1*r.Low && render.PValue(r.Low) != render.PValue(r.High) {
		return render.PValue(r.Low) + " to " + render.PValue(r.High)
	}
	return render.PValue(t.P)
}

func (t Test) law() string {
	switch {
	case t.Conservative:
		return "upper bound"
	case t.Boundary:
		return "mixture"
	}
	return "chi-squared"
}

// Coefficients is a table of every model's estimates and standard errors, side by side.
func (c *Comparison) Coefficients() string { return c.coefficients().String() }

func (c *Comparison) coefficients() *render.Table {
	header := []string{"parameter"}
	var fits []runtime.Result
	for _, m := range c.Models {
		if m.Error == "" {
			header = append(header, m.Name, "(se)")
			fits = append(fits, runtime.Result{Parameters: m.Parameters})
		}
	}
	t := render.NewTable(header...)
	for _, name := range c.parameterNames() {
		row := []render.Cell{render.Words(name)}
		for _, fit := range fits {
			if p := fit.Parameter(name); p == nil {
				row = append(row, render.Cell{}, render.Cell{})
			} else {
				se := render.OrNaN(p.SE)
				row = append(row, render.Rounded(p.Estimate, render.Estimate(p.Estimate, se)), render.Rounded(se, "("+render.Estimate(se, se)+")"))
			}
		}
		t.Add(row...)
	}
	return t
}

// parameterNames merges the models' parameters, putting each new one after its own predecessor.
func (c *Comparison) parameterNames() []string {
	var names []string
	for _, m := range c.Models {
		next := len(names)
		for _, p := range m.Parameters {
			if at := slices.Index(names, p.Name); at >= 0 {
				next = at
			} else {
				names = slices.Insert(names, next, p.Name)
			}
			next++
		}
	}
	return names
}
