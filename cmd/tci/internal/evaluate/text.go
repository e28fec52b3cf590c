package evaluate

import (
	"cmp"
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
	sections := []string{title + "\n" + r.scoreText(), r.reserveText(), r.calibrationText()}
	if r.backtestsOnly || r.Event == "" {
		sections = nil
	}
	sections = append(sections, r.outcomeText(), r.backtestText(), render.Wrap("", strings.Join(r.Notes, " ")))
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

// Widest returns a model's score of the events that the data know most of in a set, or nil.
func (m *Model) Widest(set string) *Score {
	return cmp.Or(m.Score(set, Complete), m.Score(set, Reported))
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
				t.Row(labels[0], labels[1], m.mark(m.Name), render.Fixed(s.Rows, 0), render.Fixed(s.Actual, 0), render.Fixed(s.Expected, 1),
					render.Fixed(s.ADEV, 1), render.Fixed(s.LogScore, 5), render.Fixed(s.Brier, 5), render.Fixed(render.OrNaN(s.AUC), 4))
				clear(labels)
			}
		}
	}
	return t.String()
}

// outcomeText gives a table to each outcome that is not an event.
func (r *Result) outcomeText() string {
	var names, sections []string
	for _, m := range r.Models {
		for _, s := range m.Outcomes {
			if !slices.Contains(names, s.Outcome) {
				names = append(names, s.Outcome)
			}
		}
	}
	figure := func(x *float64) string { return render.Number(render.OrNaN(x), 5) }
	for _, name := range names {
		t := render.NewTable("set", "model", "rows", "actual", "expected", "log score", "RMSE", "MAE")
		t.Left = 2
		for _, set := range []string{Training, Validation} {
			label := set
			for _, m := range r.Models {
				if s := m.Outcome(name, set); s != nil {
					t.Row(label, m.mark(m.Name), render.Fixed(s.Rows, 0), figure(s.Actual), figure(s.Expected), figure(s.LogScore), figure(s.RMSE), figure(s.MAE))
					label = ""
				}
			}
		}
		sections = append(sections, "Scores of "+render.Printable(name)+"\n"+t.String())
	}
	return strings.Join(sections, "\n")
}

func (r *Result) reserveText() string {
	t, filled := render.NewTable("model", Training, "actual", Validation, "actual"), false
	for _, m := range r.Models {
		cells := []string{m.Name}
		for _, set := range []string{Training, Validation} {
			if s := m.Score(set, Unreported); s != nil {
				cells, filled = append(cells, render.Fixed(s.Expected, 1), render.Fixed(s.Actual, 0)), true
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
		if s := m.Widest(Validation); s != nil {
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
				cells[0], cells[j+1] = fmt.Sprint(i+1), render.Fixed(bin.Actual, 0)+" / "+render.Fixed(bin.Expected, 1)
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
