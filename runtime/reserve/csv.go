package reserve

import (
	"fmt"
	"math"

	"github.com/tci/tci/internal/csvout"
)

// Tables returns a writer for each of the reserve's tables, by name.
func (r *Result) Tables() map[string]func(*csvout.Writer) {
	return map[string]func(*csvout.Writer){
		"summary": r.writeSummary, "table": r.writeTable, "run_off": r.writeRunOff, "largest": r.writeLargest,
	}
}

// orBlank returns NaN, which makes an empty cell, for a number that is not known.
func orBlank(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}

func (r *Result) writeSummary(w *csvout.Writer) {
	w.Text("outcome", "reported", "unreported", "sd", "process_sd", "parameter_sd", "chain_ladder", "beyond_longest_delay")
	for _, level := range Levels {
		w.Text("q" + level)
	}
	w.EndRow()
	for _, m := range r.Measures() {
		d := m.Unreported
		w.Text(m.Outcome)
		w.Number(m.Reported, d.Mean, d.SD, d.ProcessSD, orBlank(d.ParameterSD), orBlank(m.ChainLadder), m.BeyondLongest)
		for _, level := range Levels {
			w.Number(d.Quantiles[level])
		}
		w.EndRow()
	}
}

func (r *Result) writeTable(w *csvout.Writer) {
	w.Row("outcome", "by", "label", "rows", "reported", "developed", "unreported", "ultimate", "sd", "chain_ladder")
	for _, m := range r.Measures() {
		for _, g := range m.Table {
			w.Text(m.Outcome, r.Basis.By, g.Label)
			w.Number(float64(g.Rows), g.Reported, orBlank(g.Developed), g.Unreported, g.Ultimate, g.SD, orBlank(g.ChainLadder))
			w.EndRow()
		}
	}
}

func (r *Result) writeRunOff(w *csvout.Writer) {
	w.Row("outcome", "from", "through", "expected")
	for _, m := range r.Measures() {
		for _, p := range m.RunOff {
			w.Text(m.Outcome, p.From, p.Through)
			w.Number(p.Expected)
			w.EndRow()
		}
	}
}

func (r *Result) writeLargest(w *csvout.Writer) {
	w.Row("outcome", "by", "id", "open_rows", "unreported")
	for _, m := range r.Measures() {
		shares := append([]LevelShare{}, m.LargestLevels...)
		for _, row := range m.LargestRows {
			shares = append(shares, LevelShare{"row", fmt.Sprint(row.Row), 1, row.Unreported})
		}
		for _, share := range shares {
			w.Text(m.Outcome, share.By, share.ID)
			w.Number(float64(share.OpenRows), share.Unreported)
			w.EndRow()
		}
	}
}
