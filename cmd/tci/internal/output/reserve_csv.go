package output

import (
	"fmt"
	"slices"

	"github.com/tci/tci/internal/csvout"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/reserve"
)

// Tables returns a writer for each of the reserve's tables, by name.
func (r *Reserve) Tables() map[string]func(*csvout.Writer) {
	return map[string]func(*csvout.Writer){
		"summary": r.writeSummary, "table": r.writeTable, "run_off": r.writeRunOff, "largest": r.writeLargest,
	}
}

func (r *Reserve) writeSummary(w *csvout.Writer) {
	w.Text("outcome", "reported", "unreported", "sd", "process_sd", "parameter_sd", "chain_ladder", "beyond_longest_delay")
	for _, level := range r.Measures()[0].levels() {
		w.Text("q" + level)
	}
	w.EndRow()
	for _, m := range r.Measures() {
		d := m.Unreported
		w.Text(m.Outcome)
		w.Number(m.Reported, d.Mean, d.SD, d.ProcessSD, render.OrNaN(d.ParameterSD), render.OrNaN(m.ChainLadder), m.BeyondLongest)
		for _, level := range m.levels() {
			w.Number(d.Quantiles[level])
		}
		w.EndRow()
	}
}

func (r *Reserve) writeTable(w *csvout.Writer) {
	w.Row("outcome", "by", "label", "rows", "reported", "developed", "unreported", "ultimate", "sd", "chain_ladder")
	for _, m := range r.Measures() {
		for _, g := range m.Table {
			w.Text(m.Outcome, r.Basis.By, g.Label)
			w.Number(float64(g.Rows), g.Reported, render.OrNaN(g.Developed), g.Unreported, g.Ultimate, g.SD, render.OrNaN(g.ChainLadder))
			w.EndRow()
		}
	}
}

func (r *Reserve) writeRunOff(w *csvout.Writer) {
	w.Row("outcome", "from", "through", "expected")
	for _, m := range r.Measures() {
		for _, p := range m.RunOff {
			w.Text(m.Outcome, p.From, p.Through)
			w.Number(p.Expected)
			w.EndRow()
		}
	}
}

func (r *Reserve) writeLargest(w *csvout.Writer) {
	w.Row("outcome", "by", "id", "open_rows", "unreported")
	for _, m := range r.Measures() {
		shares := slices.Clone(m.LargestLevels)
		for _, row := range m.LargestRows {
			shares = append(shares, reserve.LevelShare{By: "row", ID: fmt.Sprint(row.Row), OpenRows: 1, Unreported: row.Unreported})
		}
		for _, share := range shares {
			w.Text(m.Outcome, share.By, share.ID)
			w.Number(float64(share.OpenRows), share.Unreported)
			w.EndRow()
		}
	}
}
