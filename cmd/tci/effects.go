package main

import (
	"fmt"
	"slices"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/internal/csvout"
	"github.com/tci/tci/runtime/effects"
)

type effectsCmd struct {
	fitArgs
	Row *int `placeholder:"N" help:"Instead, correlate this row's outcome with its neighbours'. Rows count from 1, as in tci predict."`
	drawFlags
	outputFlags
}

func (*effectsCmd) Help() string {
	return `Writes CSV, or JSON with --json.

Examples:

	tci effects fit.json book.csv -o effects.csv
	tci effects fit.json book.csv --row 1042`
}

func (cmd *effectsCmd) Run(c *console) error {
	settings, err := cmd.settings(c)
	if err != nil {
		return err
	}
	if err := checkOutput(cmd.Output, cmd.Fit, cmd.Data); err != nil {
		return err
	}
	f, err := c.loadHistory(cmd.fitArgs, compiler.BindOptions{Threads: cmd.Threads})
	if err != nil {
		return err
	}
	f.table = nil
	g := f.book.Graph
	if cmd.Row == nil {
		result, err := effects.Run(c.ctx, g, f.result, effects.Options(settings))
		if err != nil {
			return err
		}
		c.warn(output.Unmixed(result.Unmixed)...)
		return c.emitResult(cmd.outputFlags, result, asCSV(func(w *csvout.Writer) { output.WriteEffects(w, result) }))
	}
	row, err := graphRow(f.book, *cmd.Row)
	if err != nil {
		return err
	}
	result, err := effects.Neighbours(c.ctx, g, f.result, row, effects.Options(settings))
	if err != nil {
		return err
	}
	c.warn(output.Unmixed(result.Unmixed)...)
	return c.emitResult(cmd.outputFlags, result, asCSV(func(w *csvout.Writer) { output.WriteNeighbours(w, result) }))
}

// graphRow finds a table's row, counted from 1, in the graph.
func graphRow(book *compiler.Book, number int) (int, error) {
	if book.Graph.Cells != nil {
		return 0, usageErrorf("--row does not apply to a model with cells, whose outcomes belong to cells and not to rows")
	}
	rows := book.Graph.Rows + len(book.Skipped)
	if number < 1 || number > rows {
		return 0, usageErrorf("--row must be between 1 and %d, not %d", rows, number)
	}
	for _, skip := range book.Skipped {
		if skip.Input == number-1 {
			return 0, fmt.Errorf("row %d cannot be scored: %s", number, skip.Reason)
		}
	}
	return slices.Index(book.Graph.Input, int32(number-1)), nil
}
