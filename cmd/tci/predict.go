package main

import (
	"fmt"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/internal/csvout"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/predict"
)

type predictCmd struct {
	fitArgs
	New      string `placeholder:"ROWS" help:"Score the rows of this file, against the history in DATA."`
	NewSheet string `placeholder:"NAME" help:"Sheet to read, if ROWS is an Excel workbook."`
	drawFlags
	fileFlags
}

func (*predictCmd) Help() string {
	return `Writes one CSV row for each row of DATA, or of ROWS; for a model with cells, one for each cell.

Examples:

	tci predict fit.json book.csv -o scores.csv
	tci predict fit.json book.csv --new quotes.csv`
}

func (cmd *predictCmd) Run(c *console) error {
	settings, err := cmd.settings(c)
	if err != nil {
		return err
	}
	if cmd.New == "-" && cmd.Data == "-" {
		return usageErrorf("DATA and --new cannot both be standard input")
	}
	if err := checkOutput(cmd.Output, cmd.Fit, cmd.Data, cmd.New); err != nil {
		return err
	}
	f, sheet, err := cmd.load(c)
	if err != nil {
		return err
	}
	g, options := f.book.Graph, settings.Predict(nil, 0)
	if g.Cells == nil {
		options.Rows = sheet.Rows(f.book)
	}
	result, err := predict.Run(c.ctx, g, f.result, options)
	if err != nil {
		return err
	}
	c.warn(output.Unmixed(result.Unmixed)...)
	for _, o := range g.Outcomes {
		if outcomes.LimitUnknown(&o) {
			c.warn(output.UnknownLimit(o.Name))
		}
	}
	if g.Cells != nil {
		if skipped := output.Skipped(f.book); skipped != "" {
			c.warn("there are no lines for " + skipped)
		}
		return c.emit(cmd.Output, asCSV(func(w *csvout.Writer) { sheet.WriteCells(w, g, result) }))
	}
	if skipped := sheet.Skipped(f.book); len(skipped) > 0 {
		c.warn(fmt.Sprintf("%s could not be scored; the note column says why (row %d: %s)",
			render.Counted(len(skipped), "row"), skipped[0].Input+1, skipped[0].Reason))
	}
	return c.emit(cmd.Output, asCSV(func(w *csvout.Writer) { sheet.WriteCSV(w, f.book, result) }))
}

// load binds the history with any new rows, and keeps of the tables only what the output needs.
func (cmd *predictCmd) load(c *console) (f *fitted, sheet *output.Sheet, err error) {
	options := compiler.BindOptions{Threads: cmd.Threads}
	if cmd.New != "" {
		if options.New, err = c.loadTable(cmd.New, dataFlags{Sheet: cmd.NewSheet, Decimal: cmd.Decimal}, cmd.Threads); err != nil {
			return nil, nil, err
		}
	}
	if f, err = c.loadHistory(cmd.fitArgs, options); err != nil {
		return nil, nil, err
	}
	scored, first := f.table, 0
	if options.New != nil {
		scored, first = options.New, f.table.Rows()
	}
	f.table = nil
	return f, output.NewSheet(scored, first, f.model.IDColumns()), nil
}
