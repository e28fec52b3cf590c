package compare

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tci/tci/internal/render"
)

// Summary is the comparison for people: the ranking, the tests, and what qualifies them.
func (c *Comparison) Summary() string {
	var tests string
	if len(c.Tests) > 0 {
		tests = "Likelihood-ratio tests\n" + c.tests(false).String()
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
	parts := []string{above.String(), c.ranking(false).String(), tests, below.String()}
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
	if slices.ContainsFunc(c.Tests, func(t Test) bool { return t.Boundary }) {
		notes = append(notes, "Where the smaller model is on a boundary, as a variance of 0 is, p comes from an even mixture of two chi-squared distributions.")
	}
	if slices.ContainsFunc(c.Tests, func(t Test) bool { return t.Conservative }) {
		notes = append(notes, "Where no such mixture is exact, p is an upper bound.")
	}
	if slices.ContainsFunc(c.Tests, func(t Test) bool { return t.shownP() != render.PValue(t.P) }) {
		notes = append(notes, "A range of p spans two Monte Carlo standard errors each way. A smaller --precision narrows it.")
	}
	notes = append(notes, c.Notes...)
	if sampled {
		notes = append(notes, "± is the Monte Carlo standard error.")
	}
	return notes
}
