package report

import (
	"fmt"

	"github.com/tci/tci/internal/render"
)

// checkLevel is about the probability that a right model fails any of a report's checks.
const checkLevel = 0.02

// verdict is the result of one check.
type verdict struct {
	outcome, check string
	p              float64
	advice         string // what to do if it fails
}

func (b *builder) judge(outcome, check string, p float64, advice string) {
	b.verdicts = append(b.verdicts, verdict{outcome, check, min(p, 1), advice})
}

// addVerdicts opens a section with the table of checks, and a warning for each that fails by Bonferroni's bound.
func (b *builder) addVerdicts(s *section) {
	if b.verdicts == nil {
		return
	}
	least := checkLevel / float64(len(b.verdicts))
	t, blocks := &grid{Header: []string{"check", "p", "verdict"}}, []block(nil)
	for _, v := range b.verdicts {
		result := "passes"
		if v.p < least {
			result = "FAILS"
			warning := fmt.Sprintf("the model of %s fails the check of %s", v.outcome, v.check)
			if v.advice != "" {
				warning += "; " + v.advice
			}
			b.page.Failures, blocks = append(b.page.Failures, warning), append(blocks, block{Notice: "Warning: " + warning})
		}
		t.row(v.outcome+": "+v.check, render.PValue(v.p), result)
	}
	text := fmt.Sprintf("A check fails if its p-value is below %s, so that a right model fails any of them in about one report in %.0f. "+
		"In a large book a small misfit can fail: the figures show its size.", render.Number(least, 2), 1/checkLevel)
	s.Blocks = append(append(blocks, block{Table: t}, block{Text: text}), s.Blocks...)
}
