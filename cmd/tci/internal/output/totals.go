package output

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tci/tci/internal/confidence"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/predict"
)

// Totals is the distribution of a sum over new rows, as it is written.
type Totals struct {
	*predict.Totals
	Warnings []string `json:"warnings,omitempty"`
}

// Undetermined warns if an interval cannot rest on a fit's covariance alone.
func Undetermined(fit *runtime.Result) []string {
	var names []string
	for _, p := range fit.Parameters {
		if p.SE == nil {
			names = append(names, p.Name)
		}
	}
	if names == nil {
		return nil
	}
	return []string{"the intervals leave out the error of " + render.Some(names, 5) + ", which the fit could not measure"}
}

// figure shows a number to the first digit of its error.
func figure(f predict.Figure) render.Cell {
	decimals := 0
	if f.MCSE > 0 {
		decimals = -int(math.Floor(math.Log10(f.MCSE)))
	} else if f.Value != math.Round(f.Value) {
		return render.Rounded(f.Value, render.Number(f.Value, 6))
	}
	if f.Value == math.Round(f.Value) {
		decimals = min(decimals, 0)
	}
	unit := math.Pow10(-decimals)
	return render.Rounded(f.Value, render.Fixed(math.Round(f.Value/unit)*unit, max(decimals, 0)))
}

func share(x float64) render.Cell { return render.Rounded(x, percent(&x)) }

// Table has a line for each segment and total.
func (t Totals) Table() *render.Table {
	shown := slices.Compact(slices.Sorted(slices.Values([]float64{0.05, 0.5, 0.95, 0.99, 0.995, t.Level})))
	header := []string{"outcome", cmp.Or(t.By, "segment"), "rows", "mean", "mcse", "sd"}
	for _, p := range shown {
		header = append(header, confidence.Percent(p))
	}
	table := render.NewTable(append(header, "shortfall", "tail share")...)
	table.Left = 2
	for _, sum := range t.Outcomes {
		for _, s := range append(slices.Clip(sum.Segments), sum.Total) {
			cells := []render.Cell{
				render.Words(sum.Outcome), render.Words(cmp.Or(s.Label, "total")), render.Whole(s.Rows),
				figure(s.Mean), figure(predict.Figure{Value: s.Mean.MCSE, MCSE: s.Mean.MCSE}), figure(s.SD),
			}
			for _, p := range shown {
				cells = append(cells, figure(s.Quantiles[fmt.Sprint(p)]))
			}
			table.Add(append(cells, figure(s.Shortfall), share(s.TailShare.Value))...)
		}
	}
	return table
}

// Text adds to the table the IDs with the largest shares of the tail.
func (t Totals) Text() string {
	const largest = 5
	var text strings.Builder
	fmt.Fprintf(&text, "Total of %s, from %s\n\n%s", render.Counted(t.Rows, "new row"), render.Counted(t.Draws, "draw"), t.Table())
	shares := render.NewTable("outcome", "by", "id", "rows", "share of mean", "share of tail", "mcse")
	shares.Left = 3
	for _, sum := range t.Outcomes {
		for i, s := range sum.Shares {
			if i < largest || sum.Shares[i-largest].By != s.By {
				shares.Add(render.Words(sum.Outcome), render.Words(s.By), render.Words(s.ID), render.Whole(s.Rows),
					share(s.MeanShare), share(s.TailShare.Value), share(s.TailShare.MCSE))
			}
		}
	}
	if len(shares.Rows) > 1 {
		text.WriteString("\n" + shares.String())
	}
	return text.String() + "\n" + render.Wrap("", "The shortfall is the mean beyond the "+confidence.Percent(t.Level)+
		" point, and the tail is the draws in which the whole total lies beyond its own. All figures cover the error of the parameters.")
}
