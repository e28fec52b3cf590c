package compare

import (
	"fmt"
	"slices"

	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/internal/nesting"
)

// Test is a likelihood-ratio test of a model against a larger one, of which it is a special case.
type Test struct {
	Smaller string `json:"smaller"`
	Larger  string `json:"larger"`
	DF      int    `json:"df"`
	// Chisq is twice the gain in log-likelihood, and ChisqMCSE its Monte Carlo standard error.
	Chisq     float64 `json:"chisq"`
	ChisqMCSE float64 `json:"chisq_mcse"`
	// P allows for a Boundary, and PChisq does not.
	P      float64 `json:"p"`
	PChisq float64 `json:"p_chisq"`
	// PRange holds the values of P within two Monte Carlo standard errors, if there is any such error.
	PRange *runtime.Interval `json:"p_range,omitempty"`
	// Boundary is set if the smaller model puts a parameter at the edge of its range, as a variance of 0 is.
	Boundary bool `json:"boundary"`
	// Conservative is set if P is an upper bound.
	Conservative bool `json:"conservative"`
}

// pair is two nested models.
type pair struct {
	smaller, larger *Model
	nesting.Nesting
}

// addTests tests each nested pair that has no model between.
func (c *Comparison) addTests() {
	var pairs []pair
	for i := range c.Models {
		for j := range c.Models {
			a, b := &c.Models[i], &c.Models[j]
			if a.Rank == 0 || b.Rank == 0 || a.Group != b.Group || a.ParameterCount >= b.ParameterCount || a.design == nil || b.design == nil {
				continue
			}
			if n, ok := a.design.Within(b.design); ok {
				pairs = append(pairs, pair{a, b, n})
			}
		}
	}
	slices.SortStableFunc(pairs, func(p, q pair) int { return p.smaller.ParameterCount - q.smaller.ParameterCount })
	nested := func(a, b *Model) bool {
		return slices.ContainsFunc(pairs, func(p pair) bool { return p.smaller == a && p.larger == b })
	}
	for _, p := range pairs {
		if slices.ContainsFunc(pairs, func(q pair) bool { return q.smaller == p.smaller && nested(q.larger, p.larger) }) {
			continue
		}
		if obstacle := p.obstacle(); obstacle != "" {
			c.Notes = append(c.Notes, fmt.Sprintf("%s is not tested against %s: %s.", p.smaller.Name, p.larger.Name, obstacle))
		} else {
			c.Tests = append(c.Tests, p.test())
		}
	}
}

func (p pair) chisq() float64 { return 2 * (p.larger.LogLik.Value - p.smaller.LogLik.Value) }

// obstacle says why a nested pair has no test, or is "".
func (p pair) obstacle() string {
	const stoppingShort = 0.01
	switch {
	case p.smaller.design.Priors || p.larger.design.Priors:
		return "the priors may keep a fit from the maximum of the likelihood"
	case p.smaller.byPaper || p.larger.byPaper:
		return "the paper's method does not reach the maximum of the likelihood"
	case p.Undefined != "":
		return "nothing in the smaller model defines " + p.Undefined + ", so the likelihood ratio has no standard distribution"
	case p.chisq() < -stoppingShort-4*mcse(p.smaller, p.larger):
		return "the larger model has the lower likelihood, so its fit is not the highest maximum"
	}
	return ""
}

func (p pair) test() Test {
	const rounding = 1e-6 // which would halve the p-value of a variance that is estimated as 0
	t := Test{
		Smaller: p.smaller.Name, Larger: p.larger.Name, DF: p.larger.ParameterCount - p.smaller.ParameterCount,
		ChisqMCSE: mcse(p.smaller, p.larger), Boundary: p.Boundary, Conservative: p.Conservative,
	}
	if p.chisq() > rounding {
		t.Chisq = p.chisq()
	}
	t.P, t.PChisq = p.P(t.Chisq, t.DF), nesting.Tail(t.Chisq, t.DF)
	if t.ChisqMCSE > 0 {
		t.PRange = &runtime.Interval{Low: p.P(t.Chisq+2*t.ChisqMCSE, t.DF), High: p.P(t.Chisq-2*t.ChisqMCSE, t.DF)}
	}
	return t
}
