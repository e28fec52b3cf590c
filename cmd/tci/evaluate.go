package main

import (
	"fmt"
	"strconv"
	"time"

	"github.com/tci/tci/cmd/tci/internal/evaluate"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/days"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
)

type evaluateCmd struct {
	modelArgs
	Variants   []string `placeholder:"A,B+C" help:"Models to evaluate: base, a variant, or variants joined by + (default: base and each variant)."`
	Validation float64  `default:"0.2" placeholder:"SHARE" help:"Share of the book's rows to hold out (default: ${default})."`
	Cutoffs    []string `placeholder:"DATE,DATE" help:"Also back-test the reserve at these cutoffs."`
	Through    string   `placeholder:"DATE" xor:"end" help:"Last day on which the data are complete (default: that of the last report)."`
	Eventual   string   `placeholder:"COLUMN" xor:"end" help:"Yes-or-no column that says whether the event ever came, where later reports have no dates."`
	eventFlags
	setFlags
	dataFlags
	precisionFlags
	drawFlags
	csvFlags
	outputFlags
}

func (*evaluateCmd) Help() string {
	return `Each model is fitted to most of the rows, and every outcome is scored on the rest.

Examples:

	tci evaluate lung.tci lung.csv
	tci evaluate tci.tci book.csv --variants base,glm --cutoffs 2017-12-31,2018-12-31`
}

func (cmd *evaluateCmd) Run(c *console) error {
	options, err := cmd.options(c)
	if err != nil {
		return err
	}
	if err := checkOutput(cmd.Output, cmd.Model, cmd.Data); err != nil {
		return err
	}
	if err := cmd.check(new(evaluate.Result).Tables(), cmd.Model, cmd.Data); err != nil {
		return err
	}
	models, err := c.loadVariants(cmd.Model, cmd.Variants, cmd.Set)
	if err != nil {
		return err
	}
	if err := cmd.readTimes(&options, models[0].model.Outline().Cells); err != nil {
		return err
	}
	t, err := c.loadTable(cmd.Data, cmd.dataFlags, cmd.Threads)
	if err != nil {
		return err
	}
	if options.Eventual, err = cmd.eventual(t); err != nil {
		return err
	}
	var list []evaluate.Candidate
	for _, m := range models {
		list = append(list, evaluate.Candidate{Name: m.name, Model: m.model})
	}
	result, err := evaluate.Run(c.ctx, list, t, options)
	if err != nil {
		return err
	}
	return cmd.write(c, result)
}

func (cmd *evaluateCmd) options(c *console) (o evaluate.Options, err error) {
	o = evaluate.Options{Precision: cmd.Precision, Event: cmd.Event, Validation: cmd.Validation}
	if o.Settings, err = cmd.settings(c); err != nil {
		return o, err
	}
	if err := (runtime.Options{Precision: cmd.Precision}).Validate(); err != nil {
		return o, exitError{exitUsage, err}
	}
	if !(0 <= cmd.Validation && cmd.Validation < 1) {
		return o, usageErrorf("--validation must be at least 0 and below 1, not %g", cmd.Validation)
	}
	return o, nil
}

// readTimes reads dates, or whole numbers for cells whose periods are numbered.
func (cmd *evaluateCmd) readTimes(o *evaluate.Options, cells *graph.Cells) (err error) {
	parse := parseDate
	if cells != nil && cells.Period == graph.Numbered {
		parse = parsePeriod
	}
	o.Cutoffs = make([]time.Time, len(cmd.Cutoffs))
	for i, text := range cmd.Cutoffs {
		if o.Cutoffs[i], err = parse("--cutoffs", text); err != nil {
			return err
		}
	}
	if cmd.Through != "" {
		o.Through, err = parse("--through", cmd.Through)
	}
	return err
}

func parsePeriod(flag, text string) (time.Time, error) {
	number, err := strconv.ParseInt(text, 10, 32)
	if err != nil {
		return time.Time{}, usageErrorf("%s: %q is not a whole number, as the periods of the model's cells are", flag, text)
	}
	return days.Date(int(number)), nil
}

func parseDate(flag, text string) (time.Time, error) {
	date, err := time.Parse(time.DateOnly, text)
	if err != nil {
		return date, usageErrorf("%s: %q is not a date such as 2019-12-31", flag, text)
	}
	return date, nil
}

func (cmd *evaluateCmd) eventual(t *table.Table) ([]float64, error) {
	if cmd.Eventual == "" {
		return nil, nil
	}
	column, err := t.Column(cmd.Eventual)
	if err != nil {
		return nil, fmt.Errorf("--eventual: %w", err)
	}
	return column.YesNo()
}

// write puts out whatever was worked out, and then fails if any fit did.
func (cmd *evaluateCmd) write(c *console, result *evaluate.Result) error {
	var warnings, failures remarks
	var unconverged []string
	fits, failed := 0, 0
	for name, status := range result.Fits {
		fits++
		warnings.add(name, status.Warnings...)
		if status.Error != "" {
			failed++
			failures.add(name, status.Error)
		} else if !status.Converged {
			unconverged = append(unconverged, name)
		}
	}
	c.warn(warnings.lines(fits)...)
	if failed < fits {
		if err := c.emitTables(cmd.csvFlags, result.Tables()); err != nil {
			return err
		}
		if err := c.emitResult(cmd.outputFlags, result, asText(result.Text)); err != nil {
			return err
		}
	}
	if err := failures.err(fits); err != nil || len(unconverged) == 0 {
		return err
	}
	return exitError{exitNotConverged, fmt.Errorf("not converged: %s", render.List(unconverged))}
}
