package main

import (
	"fmt"
	"slices"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/internal/render/export"
	"github.com/tci/tci/runtime/predict"
)

// total writes the distribution of the sum over those of a sheet's rows that were not fitted.
func (cmd *predictCmd) total(c *console, f *fitted, scored *table.Table, sheet *output.Sheet, options predict.Options) error {
	g := f.book.Graph
	if g.Cells != nil {
		return usageErrorf("--total does not apply to a model with cells: tci reserve gives the total of those to come")
	}
	options.Rows = slices.DeleteFunc(options.Rows, func(row int32) bool { return int(row) < g.Fitted })
	if len(options.Rows) == 0 && cmd.New == "" {
		return usageErrorf("--total needs rows that were not fitted, and %s has none: give them with --new", scored.Name())
	}
	var by *predict.Grouping
	if cmd.By != "" {
		column, err := scored.Column(cmd.By)
		if err == nil {
			by, err = sheet.Grouping(column, g, options.Rows)
		}
		if err != nil {
			return fmt.Errorf("--by: %w", err)
		}
	}
	totals, err := predict.Total(c.ctx, g, f.result, by, options)
	if err != nil {
		return err
	}
	result := output.Totals{Totals: totals, Warnings: slices.Concat(output.Unmixed(totals.Unmixed), output.Undetermined(f.result))}
	if skipped := sheet.Skipped(f.book); len(skipped) > 0 {
		result.Warnings = append(result.Warnings, fmt.Sprintf("the total leaves out %s that cannot be scored (row %d: %s)",
			render.Counted(len(skipped), "row"), skipped[0].Input+1, skipped[0].Reason))
	}
	if c.warn(result.Warnings...); cmd.Format != export.Text {
		return c.emit(cmd.Output, cmd.tables(result.Table()))
	}
	return c.emitResult(cmd.outputFlags, result, asText(result.Text))
}
