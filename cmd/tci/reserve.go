package main

import (
	"fmt"
	"slices"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime/reserve"
)

type reserveCmd struct {
	fitArgs
	Period   string  `enum:",year,quarter" default:"" placeholder:"year|quarter" help:"Length of origin and run-off periods (default: year). Cells have their own."`
	By       string  `placeholder:"COLUMN" help:"Group the table by this column of DATA, not by origin."`
	Discount float64 `placeholder:"RATE" help:"Discount amounts from their reports to the cutoff, at this annual rate: 0.03 for 3%."`
	eventFlags
	drawFlags
	csvFlags
	outputFlags
}

type eventFlags struct {
	Event string `placeholder:"NAME" help:"The bernoulli outcome to work on (default: the first that is reported late)."`
}

func (*reserveCmd) Help() string {
	return `Examples:

	tci reserve fit.json book.csv
	tci reserve fit.json later.csv --set cutoff=2020-06-30 --period quarter --csv tables
	tci reserve fit.json book.csv --by buyer_industry`
}

func (cmd *reserveCmd) Run(c *console) error {
	settings, err := cmd.settings(c)
	if err != nil {
		return err
	}
	options := settings.Reserve(cmd.Event)
	options.Quarters, options.Discount = cmd.Period == "quarter", cmd.Discount
	if !(0 <= cmd.Discount && cmd.Discount < 1) {
		return usageErrorf("--discount must be at least 0 and below 1, as in 0.03 for 3%% a year, not %g", cmd.Discount)
	}
	if err := checkOutput(cmd.Output, cmd.Fit, cmd.Data); err != nil {
		return err
	}
	if err := cmd.check(new(output.Reserve).Tables(), cmd.Fit, cmd.Data); err != nil {
		return err
	}
	f, err := c.loadHistory(cmd.fitArgs, compiler.BindOptions{Truth: true, Threads: cmd.Threads})
	if err != nil {
		return err
	}
	switch cells := f.book.Graph.Cells; {
	case cells != nil && cmd.Period != "" && cmd.Period != cells.Period.Name():
		return usageErrorf("--period does not apply: a model with cells is reserved in the periods of its cells statement")
	case cells != nil && cmd.By != "" && cmd.By == cells.By:
		options.By = &reserve.Grouping{Name: cmd.By}
	default:
		if options.By, err = grouping(f.table, cmd.By); err != nil {
			return err
		}
	}
	options.IDs, f.table = output.IDs(f.model, f.table, f.book.Graph), nil
	result, err := output.NewReserve(c.ctx, f.book.Graph, f.result, options)
	if err != nil {
		return err
	}
	result.Warnings = slices.Insert(result.Warnings, 0, output.Leak(f.book, cmd.Event)...)
	if skipped := output.Skipped(f.book); skipped != "" {
		result.Warnings = append(result.Warnings, "the reserve leaves out "+skipped)
	}
	c.warn(result.Warnings...)
	if err := c.emitTables(cmd.csvFlags, result.Tables()); err != nil {
		return err
	}
	return c.emitResult(cmd.outputFlags, result, asText(result.Text))
}

// grouping reads a column as labels. It returns nil for an empty name.
func grouping(t *table.Table, name string) (*reserve.Grouping, error) {
	if name == "" {
		return nil, nil
	}
	column, err := t.Column(name)
	if err != nil {
		if name == "year" || name == "quarter" {
			return nil, usageErrorf("--by takes a column of the data; for origin periods use --period %s", name)
		}
		return nil, fmt.Errorf("--by: %w", err)
	}
	labels, codes, err := column.IDs()
	return &reserve.Grouping{Name: column.Name(), Labels: labels, Codes: codes}, err
}
