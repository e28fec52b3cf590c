package main

import (
	"fmt"
	"regexp"
	"strconv"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/confidence"
	"github.com/tci/tci/internal/csvout"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/internal/render/export"
	"github.com/tci/tci/runtime/predict"
)

type predictCmd struct {
	fitArgs
	New        string           `placeholder:"ROWS" help:"Score the rows of this file, against the history in DATA."`
	NewSheet   string           `placeholder:"NAME" help:"Sheet to read, if ROWS is an Excel workbook."`
	Population bool             `help:"Average over the random effects, as for IDs never seen. ROWS then needs no IDs."`
	Hold       []string         `placeholder:"LATENT=VALUE" sep:"none" help:"Hold a latent at so many standard deviations: B=2, or B[ID]=2 for one ID. May be repeated."`
	Residuals  bool             `help:"Add observed and fitted values, and residuals."`
	Interval   predict.Interval `enum:",confidence,prediction" default:"" placeholder:"confidence|prediction" help:"Add bounds for each row's mean, or for a new value."`
	Total      bool             `help:"Instead, give the distribution of the sum over ROWS, or over the rows of DATA that were not fitted."`
	By         string           `placeholder:"COLUMN" help:"With --total, give it for each value of this column too."`
	Margins    string           `placeholder:"COLUMN[=A,B]" help:"Instead, give a column's average marginal effect, or the average prediction at each of its values."`
	levelFlags
	drawFlags
	formatFlags
	outputFlags
}

func (*predictCmd) Help() string {
	return `Writes one CSV row for each row of DATA, or of ROWS; for a model with cells, one for each cell.
--total and --margins write a table, and take --format or --json.

Examples:

	tci predict fit.json book.csv -o scores.csv
	tci predict fit.json book.csv --new quotes.csv --interval confidence
	tci predict fit.json book.csv --new next_year.csv --total --by buyer_industry
	tci predict fit.json book.csv --margins policy_type`
}

func (cmd *predictCmd) Run(c *console) error {
	options, err := cmd.options(c)
	if err != nil {
		return err
	}
	if err := checkOutput(cmd.Output, cmd.Fit, cmd.Data, cmd.New); err != nil {
		return err
	}
	f, fresh, err := cmd.load(c)
	if err != nil {
		return err
	}
	for _, o := range f.book.Graph.Outcomes {
		if outcomes.LimitUnknown(&o) {
			c.warn(output.UnknownLimit(o.Name))
		}
	}
	if cmd.Margins != "" {
		return cmd.margins(c, f, options)
	}
	scored, first := f.table, 0
	if fresh != nil {
		scored, first = fresh, f.table.Rows()
	}
	g, sheet := f.book.Graph, output.NewSheet(scored, first, f.model.IDColumns())
	if f.table = nil; g.Cells == nil {
		options.Rows = sheet.Rows(f.book)
	}
	if cmd.Total {
		return cmd.total(c, f, scored, sheet, options)
	}
	result, err := predict.Run(c.ctx, g, f.result, options)
	if err != nil {
		return err
	}
	c.warn(output.Unmixed(result.Unmixed)...)
	if cmd.Interval != "" {
		c.warn(output.Undetermined(f.result)...)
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
	return c.emit(cmd.Output, asCSV(func(w *csvout.Writer) { sheet.WriteCSV(w, f.book, result, cmd.Threads) }))
}

var holdForm = regexp.MustCompile(`^(.+?)(?:\[(.+)\])?=([^=]+)$`)

// options checks that the flags go together.
func (cmd *predictCmd) options(c *console) (predict.Options, error) {
	settings, err := cmd.settings(c)
	if err != nil {
		return predict.Options{}, err
	}
	o := settings.Predict(nil, 0)
	o.Population, o.Residuals, o.Interval, o.Level = cmd.Population, cmd.Residuals, cmd.Interval, cmd.or(confidence.Default)
	for _, text := range cmd.Hold {
		parts := append(holdForm.FindStringSubmatch(text), "", "", "", "")
		value, err := strconv.ParseFloat(parts[3], 64)
		if err != nil {
			return o, usageErrorf("--hold takes a latent and a number, as in B=2 or B[ID]=2, not %q", text)
		}
		o.Holds = append(o.Holds, predict.Hold{Latent: parts[1], ID: parts[2], Value: value})
	}
	summary := cmd.Total || cmd.Margins != ""
	for _, rule := range []struct {
		broken  bool
		message string
	}{
		{cmd.New == "-" && cmd.Data == "-", "DATA and --new cannot both be standard input"},
		{cmd.Total && cmd.Margins != "", "choose one of --total and --margins"},
		{summary && (cmd.Residuals || cmd.Interval != ""), "--residuals and --interval are for single rows; --total and --margins give intervals of their own"},
		{!summary && (cmd.JSON || cmd.Format != export.Text && cmd.Format != export.CSV), "predictions by row are always CSV; --json and --format go with --total or --margins"},
		{!summary && cmd.Interval == "" && cmd.Level != nil, "--level needs --interval, --total or --margins"},
		{cmd.By != "" && !cmd.Total, "--by needs --total"},
		{cmd.New != "" && cmd.Residuals, "--residuals are those of the fitted rows, so they do not go with --new"},
		{cmd.New != "" && cmd.Margins != "", "--margins averages over the rows of DATA, so it does not go with --new"},
	} {
		if rule.broken {
			return o, usageErrorf("%s", rule.message)
		}
	}
	return o, cmd.check(cmd.JSON)
}

// load binds the history with any new rows, which it returns as they were read.
func (cmd *predictCmd) load(c *console) (f *fitted, fresh *table.Table, err error) {
	options := compiler.BindOptions{Threads: cmd.Threads}
	if cmd.New != "" {
		if fresh, err = c.loadTable(cmd.New, dataFlags{Sheet: cmd.NewSheet, Decimal: cmd.Decimal}, cmd.Threads); err != nil {
			return nil, nil, err
		}
		if options.New = fresh; cmd.Population {
			if options.New, err = cmd.withIDs(c, fresh); err != nil {
				return nil, nil, err
			}
		}
	}
	f, err = c.loadHistory(cmd.fitArgs, options)
	return f, fresh, err
}

// withIDs gives a row an ID of its own wherever it lacks one.
func (cmd *predictCmd) withIDs(c *console, t *table.Table) (*table.Table, error) {
	_, model, err := c.loadFit(cmd.Fit, cmd.setFlags)
	if err != nil {
		return nil, err
	}
	for _, name := range model.IDColumns() {
		ids, labels, codes := make([]string, t.Rows()), []string(nil), []int32(nil)
		if column, err := t.Column(name); err == nil {
			labels, codes = column.Levels()
		}
		for row := range ids {
			if codes != nil && codes[row] >= 0 {
				ids[row] = labels[codes[row]]
			} else {
				ids[row] = fmt.Sprintf("(new %s %d)", name, row+1)
			}
		}
		if t, err = t.With(table.Strings(name, ids)); err != nil {
			return nil, err
		}
	}
	return t, nil
}
