package evaluate

import (
	"strconv"

	"github.com/tci/tci/internal/csvout"
	"github.com/tci/tci/internal/render"
)

// Tables returns a writer for each of the evaluation's tables, by name.
func (r *Result) Tables() map[string]func(*csvout.Writer) {
	return map[string]func(*csvout.Writer){
		"scores": r.writeScores, "calibration": r.writeCalibration, "backtests": r.writeBacktests, "outcomes": r.writeOutcomes,
	}
}

func (r *Result) writeScores(w *csvout.Writer) {
	w.Row("model", "converged", "set", "target", "rows", "actual", "expected", "adev", "log_score", "brier", "auc")
	for _, m := range r.Models {
		for _, s := range m.Scores {
			w.Text(m.Name, strconv.FormatBool(m.Converged), s.Set, s.Target)
			w.Number(s.Rows, s.Actual, s.Expected, s.ADEV, s.LogScore, s.Brier, render.OrNaN(s.AUC))
			w.EndRow()
		}
	}
}

func (r *Result) writeOutcomes(w *csvout.Writer) {
	w.Row("model", "converged", "outcome", "set", "rows", "actual", "expected", "log_score", "rmse", "mae")
	for _, m := range r.Models {
		for _, s := range m.Outcomes {
			w.Text(m.Name, strconv.FormatBool(m.Converged), s.Outcome, s.Set)
			w.Number(s.Rows, render.OrNaN(s.Actual), render.OrNaN(s.Expected), render.OrNaN(s.LogScore), render.OrNaN(s.RMSE), render.OrNaN(s.MAE))
			w.EndRow()
		}
	}
}

func (r *Result) writeCalibration(w *csvout.Writer) {
	w.Row("model", "set", "target", "low", "high", "rows", "actual", "expected")
	for _, m := range r.Models {
		for _, s := range m.Scores {
			for _, bin := range s.Calibration {
				w.Text(m.Name, s.Set, s.Target)
				w.Number(bin.Low, bin.High, bin.Rows, bin.Actual, bin.Expected)
				w.EndRow()
			}
		}
	}
}

func (r *Result) writeBacktests(w *csvout.Writer) {
	w.Row("model", "converged", "cutoff", "rows", "reported", "expected", "sd", "low", "high", "actual", "held")
	for _, m := range r.Models {
		for _, b := range m.Backtests {
			if b.Error == "" {
				w.Text(m.Name, strconv.FormatBool(b.Converged), b.Cutoff)
				w.Number(float64(b.Rows), b.Reported, b.Expected, b.SD, b.Low, b.High, b.Actual)
				w.Row(strconv.FormatBool(b.Held))
			}
		}
	}
}
