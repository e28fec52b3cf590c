package main

import (
	"cmp"
	"fmt"

	"github.com/tci/tci/cmd/tci/internal/ask"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/confidence"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/internal/render/export"
	"github.com/tci/tci/runtime"
)

type summaryCmd struct {
	Fit       string   `arg:"" help:"Fit file, as written by tci fit -o."`
	Data      string   `arg:"" optional:"" help:"The data that were fitted, which only --interval profile needs."`
	Terms     bool     `help:"Test each term as a whole."`
	Contrast  []string `sep:"none" placeholder:"SUM" help:"Estimate and test a linear combination of parameters. May be repeated."`
	Ratios    bool     `help:"Give odds and rate ratios as a rating table, with the reference levels."`
	Variances bool     `help:"Give each latent's standard deviation and share of the variance."`
	intervalFlags
	dataFlags
	threadFlags
	formatFlags
	outputFlags
}

func (*summaryCmd) Help() string {
	return `Without a question, --json prints the fit file itself, once it is verified.

Examples:

	tci summary fit.json
	tci summary fit.json book.csv --interval profile --level 0.9
	tci summary fit.json --ratios --format csv -o rates.csv
	tci summary fit.json --terms --contrast "sector[steel] - sector[retail]"`
}

func (cmd *summaryCmd) Run(c *console) error {
	if err := cmp.Or(cmd.check(cmd.JSON), checkOutput(cmd.Output, cmd.Fit, cmd.Data)); err != nil {
		return err
	}
	result, err := runtime.Load(cmd.Fit)
	if err != nil {
		return err
	}
	if err := cmd.setIntervals(c, result); err != nil {
		return err
	}
	a, err := cmd.answer(result)
	if err != nil {
		return fmt.Errorf("%s: %w", cmd.Fit, err)
	}
	if len(a.tables) > 1 && cmd.Format == export.CSV {
		return usageErrorf("a CSV file holds one table: ask one kind of question at a time")
	}
	if a.tables != nil || cmd.Format != export.Text || cmd.JSON && cmd.Interval != "" { // otherwise they are in the summary
		c.warn(result.Warnings...)
	}
	if a.tables == nil {
		return c.printFit(result, cmd.Output, cmd.JSON, cmd.formatFlags)
	}
	return c.emitResult(cmd.outputFlags, a, cmd.tables(a.tables...))
}

// setIntervals keeps the level and the kind of the fit's intervals, unless a flag changes them.
func (cmd *summaryCmd) setIntervals(c *console, result *runtime.Result) error {
	was := result.Options
	options := runtime.Options{Level: cmd.or(was.Level), Interval: cmp.Or(cmd.Interval, was.Interval), Threads: cmd.Threads, Progress: c.progress}
	profile := options.Interval == runtime.IntervalProfile
	switch {
	case cmd.Data != "" && !profile:
		return usageErrorf("only --interval profile reads the data")
	case options.Interval == was.Interval && confidence.Z(options.Level) == confidence.Z(was.Level):
		return nil
	case !profile:
		return result.SetIntervals(c.ctx, nil, options)
	case cmd.Data == "":
		return usageErrorf("a profile needs the data that were fitted: name them after %s, or use --interval wald", cmd.Fit)
	}
	t, err := c.loadTable(cmd.Data, cmd.dataFlags, cmd.Threads)
	if err != nil {
		return err
	}
	g, err := fittedGraph(result, t, cmd.Threads)
	if err != nil {
		return fmt.Errorf("%s: %w", cmd.Fit, err)
	}
	return result.SetIntervals(c.ctx, g, options)
}

// fittedGraph binds a fit's model to a table, which must hold the rows that were fitted.
func fittedGraph(result *runtime.Result, t *table.Table, threads int) (*graph.Graph, error) {
	model, err := compiler.Restore(result.Model, nil)
	if err != nil {
		return nil, err
	}
	book, err := model.Bind(t, compiler.BindOptions{Threads: threads})
	if err != nil {
		return nil, err
	}
	if book.Graph.Source.RowHash != result.Model.RowHash {
		return nil, fmt.Errorf("it was fitted to other rows or values than those of %s", t.Name())
	}
	return book.Graph, nil
}

// answers holds what was asked of a fit, for JSON and as tables.
type answers struct {
	Level     float64        `json:"level"`
	Terms     []ask.Term     `json:"terms,omitzero"`
	Contrasts []ask.Contrast `json:"contrasts,omitzero"`
	Ratios    []ask.Ratio    `json:"ratios,omitzero"`
	Variances []ask.Variance `json:"variances,omitzero"`
	tables    []*render.Table
}

func (cmd *summaryCmd) answer(fit *runtime.Result) (a answers, err error) {
	a.Level = cmp.Or(fit.Options.Level, confidence.Default)
	if cmd.Terms {
		if a.Terms, err = ask.Terms(fit); err != nil {
			return a, err
		}
		a.tables = append(a.tables, ask.TermsTable(a.Terms))
	}
	for _, text := range cmd.Contrast {
		contrast, err := ask.NewContrast(fit, text)
		if err != nil {
			return a, err
		}
		a.Contrasts = append(a.Contrasts, contrast)
	}
	if a.Contrasts != nil {
		a.tables = append(a.tables, ask.ContrastsTable(a.Contrasts, a.Level))
	}
	if cmd.Ratios {
		if a.Ratios, err = ask.Ratios(fit); err != nil {
			return a, err
		}
		a.tables = append(a.tables, ask.RatiosTable(a.Ratios, a.Level))
	}
	if cmd.Variances {
		if a.Variances, err = ask.Variances(fit); err != nil {
			return a, err
		}
		a.tables = append(a.tables, ask.VariancesTable(a.Variances, a.Level))
	}
	return a, nil
}
