package report

import (
	"fmt"
	"strings"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/internal/days"
	"github.com/tci/tci/internal/render"
)

// addHead says what the page is of, and sums up its sections, which must all have been added.
func (b *builder) addHead() {
	b.page.Title = modelName(b.Fit)
	b.page.Subtitle = fmt.Sprintf("%s of %s%s. Written by tci %s.", render.Counted(b.g.Fitted, output.Noun(b.g)), b.Data.name, b.asAt(), b.Version)

	status := headline{Label: "Fit", Value: "Converged", Detail: render.Counted(len(b.Fit.Parameters), "parameter")}
	if !b.Fit.Converged {
		status.Value, status.Alarm = "Not converged", true
	}
	checks := headline{Label: "Checks against the data", Value: "All pass", Detail: render.Counted(len(b.verdicts), "check")}
	if n := len(b.page.Failures); n > 0 {
		checks.Value, checks.Detail, checks.Alarm = fmt.Sprint(n, " failed"), "of "+checks.Detail, true
	} else if b.verdicts == nil {
		checks.Value, checks.Detail = "None made", ""
	}
	b.page.Headlines = append([]headline{status, checks, b.page.warnings()}, b.page.Headlines...)
}

// asAt gives the valuation date, to follow the data's name.
func (b *builder) asAt() string {
	if c := b.g.Cells; c != nil {
		return ", as at " + c.LastDay(c.Cutoff)
	}
	for _, o := range b.g.Outcomes {
		if o.Calendar != nil {
			return ", as at " + days.ISO(o.Calendar.Cutoff)
		}
	}
	return ""
}

// warnings counts the notices on the page, and says where they are.
func (p *Page) warnings() headline {
	var total int
	var places []string
	for _, s := range p.Sections {
		n := 0
		for _, b := range s.Blocks {
			if b.Notice != "" {
				n++
			}
		}
		if total += n; n > 0 {
			places = append(places, fmt.Sprint(n, " under ", s.Title))
		}
	}
	if total == 0 {
		return headline{Label: "Warnings", Value: "None"}
	}
	return headline{Label: "Warnings", Value: render.Count(total), Detail: strings.Join(places, ", "), Alarm: true}
}
