package main

import (
	"strings"

	"github.com/tci/tci/cmd/tci/internal/margins"
	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/runtime/predict"
)

// margins writes what a column does to the average prediction.
func (cmd *predictCmd) margins(c *console, f *fitted, options predict.Options) error {
	if f.book.Graph.Cells != nil {
		return usageErrorf("--margins does not apply to a model with cells, whose outcomes belong to cells and not to rows")
	}
	question := margins.Question{Model: f.model, Fit: f.result, Table: f.table, Graph: f.book.Graph, Options: options}
	column, values, stated := strings.Cut(cmd.Margins, "=")
	if question.Column = column; stated {
		question.Values = strings.Split(values, ",")
	}
	result, err := question.Answer(c.ctx)
	if err != nil {
		return err
	}
	c.warn(output.Undetermined(f.result)...)
	return c.emitResult(cmd.outputFlags, result, cmd.tables(result.Table()))
}
