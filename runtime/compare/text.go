package compare

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
)

// Summary is the comparison as a table for people, with what qualifies the ranking below it.
func (c *Comparison) Summary() string {
	t := render.NewTable("model", "rank", "rows", "parameters", "log L", "AIC", "BIC", "ΔAIC", "ΔBIC")
	for i, m := range c.Models {
		if i > 0 && m.Group != c.Models[i-1].Group {
			t.Row()
		}
		if m.Error != "" {
			t.Row(m.Name, "failed")
			continue
		}
		rank, loglik := render.Unknown, render.Unknown
		if m.Rank > 0 {
			rank = strconv.Itoa(m.Rank)
		}
		if m.LogLik != nil {
			loglik = render.PlusMinus(m.LogLik.Value, m.LogLik.MCSE, 2)
		}
		noise := render.OrNaN(m.DeltaAICMCSE)
		t.Row(m.Name, rank, render.Count(m.Rows), strconv.Itoa(m.ParameterCount), loglik,
			render.Fixed(render.OrNaN(m.AIC), 1), render.Fixed(render.OrNaN(m.BIC), 1),
			render.PlusMinus(render.OrNaN(m.DeltaAIC), noise, 1), render.PlusMinus(render.OrNaN(m.DeltaBIC), noise, 1))
	}
	var above, below strings.Builder
	for _, m := range c.Models {
		if m.Error == "" && !m.Converged {
			above.WriteString(render.Wrap("NOT CONVERGED: ", m.Name+", which is therefore not ranked"))
		}
	}
	for _, note := range c.notes() {
		below.WriteString(render.Wrap("", note))
	}
	parts := []string{above.String(), t.String(), below.String()}
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), "\n")
}

func (c *Comparison) notes() []string {
	var notes, apart []string
	sampled := false
	for _, m := range c.Models {
		sampled = sampled || m.LogLik != nil && m.LogLik.MCSE > 0
		if len(m.WithinNoiseOf) > 0 {
			notes = append(notes, fmt.Sprintf("%s is within Monte Carlo noise of %s: their order may change with the seed. A smaller --precision narrows the noise.",
				m.Name, render.List(m.WithinNoiseOf)))
		}
		if m.Error == "" && m.LogLik == nil {
			notes = append(notes, m.Name+" is not ranked: its likelihood is not known.")
		}
		if m.Group > 1 {
			apart = append(apart, m.Name)
		}
	}
	if len(apart) > 0 {
		notes = append(notes, fmt.Sprintf("Not ranked against %s: %s. Only models of the same rows and outcomes are ranked together, never a density against a probability, and under REML only those with the same coefficients.",
			c.Models[0].Name, render.List(apart)))
	}
	if sampled {
		notes = append(notes, "± is the Monte Carlo standard error.")
	}
	return notes
}

// Coefficients is a table of every model's estimates and standard errors, side by side.
func (c *Comparison) Coefficients() string {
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
		row := []string{name}
		for _, fit := range fits {
			if p := fit.Parameter(name); p == nil {
				row = append(row, "", "")
			} else {
				se := render.OrNaN(p.SE)
				row = append(row, render.Estimate(p.Estimate, se), "("+render.Estimate(se, se)+")")
			}
		}
		t.Row(row...)
	}
	return t.String()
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
