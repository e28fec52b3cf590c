package evaluate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tci/tci/internal/render"
)

// Text lays the evaluation out for people.
func (r *Result) Text() string {
	title := "Scores of " + render.Printable(r.Event)
	if r.Cutoff != "" {
		title += " at the cutoff " + r.Cutoff
	}
	sections := []string{title + "\n" + r.scoreText(), r.reserveText(), r.calibrationText(), r.backtestText()}
	if r.backtestsOnly {
		sections = []string{r.backtestText()}
	}
	sections = append(sections, render.Wrap("", strings.Join(r.Notes, " ")))
	return strings.Join(slices.DeleteFunc(sections, func(s string) bool { return s == "" }), "\n")
}

// Score returns a model's score of a set and target, or nil.
func (m *Model) Score(set, target string) *Score {
	for i, s := range m.Scores {
		if s.Set == set && s.Target == target {
			return &m.Scores[i]
		}
	}
	return nil
}

func (s Status) mark(name string) string {
	if !s.Converged {
		return name + " (not converged)"
	}
	return name
}

func (r *Result) scoreText() string {
	t := render.NewTable("set", "target", "model", "rows", "actual", "expected", "ADEV", "log score", "Brier", "AUC")
	t.Left = 3
	for _, set := range []string{Training, Validation, Future} {
		for _, target := range []string{Reported, Unreported, Complete} {
			labels := []string{set, target}
			for _, m := range r.Models {
				s := m.Score(set, target)
				if s == nil {
					continue
				}
				t.Row(labels[0], labels[1], m.mark(m.Name), render.Count(s.Rows), render.Count(s.Actual), render.Fixed(s.Expected, 1),
					render.Fixed(s.ADEV, 1), render.Fixed(s.LogScore, 5), render.Fixed(s.Brier, 5), render.Fixed(render.OrNaN(s.AUC), 4))
				clear(labels)
			}
		}
	}
	return t.String()
}

func (r *Result) reserveText() string {
	t, filled := render.NewTable("model", Training, "actual", Validation, "actual"), false
	for _, m := range r.Models {
		cells := []string{m.Name}
		for _, set := range []string{Training, Validation} {
			if s := m.Score(set, Unreported); s != nil {
				cells, filled = append(cells, render.Fixed(s.Expected, 1), render.Count(s.Actual)), true
			}
		}
		t.Row(cells...)
	}
	if !filled {
		return ""
	}
	return "Reserves\n" + t.String()
}

// calibrationText shows, for each model, the bins of the validation rows' widest target.
func (r *Result) calibrationText() string {
	var columns []*Score
	header := []string{"bin"}
	for _, m := range r.Models {
		s := m.Score(Validation, Complete)
		if s == nil {
			s = m.Score(Validation, Reported)
		}
		if s != nil {
			columns, header = append(columns, s), append(header, m.Name)
		}
	}
	if columns == nil {
		return ""
	}
	t := render.NewTable(header...)
	for i := range calibrationBins {
		cells := make([]string, len(header))
		for j, s := range columns {
			if i < len(s.Calibration) {
				bin := s.Calibration[i]
				cells[0], cells[j+1] = fmt.Sprint(i+1), render.Count(bin.Actual)+" / "+render.Fixed(bin.Expected, 1)
			}
		}
		if cells[0] != "" {
			t.Row(cells...)
		}
	}
	return fmt.Sprintf("Calibration of validation rows, %s: actual / expected, from the lowest probabilities up\n%s", columns[0].Target, t)
}

func (r *Result) backtestText() string {
	t, filled := render.NewTable("model", "cutoff", "reported", "expected", "sd", "90% interval", "actual", "held"), false
	t.Left = 2
	for _, m := range r.Models {
		for _, b := range m.Backtests {
			if b.Error != "" {
				continue
			}
			held := "no"
			if b.Held {
				held = "yes"
			}
			t.Row(b.mark(m.Name), b.Cutoff, render.Fixed(b.Reported, 0), render.Fixed(b.Expected, 1), render.Fixed(b.SD, 1),
				render.Fixed(b.Low, 0)+" to "+render.Fixed(b.High, 0), render.Fixed(b.Actual, 0), held)
			filled = true
		}
	}
	if !filled {
		return ""
	}
	return "Back-tests of the reserve\n" + t.String()
}
