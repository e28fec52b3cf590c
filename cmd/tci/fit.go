package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/tci/tci/cmd/tci/internal/ask"
	"github.com/tci/tci/internal/render/export"
	"github.com/tci/tci/runtime"
)

type fitCmd struct {
	modelArgs
	Output string `short:"o" placeholder:"FIT" help:"Save the fit in this file."`
	JSON   bool   `help:"Print the fit file instead of the summary."`
	formatFlags
	modelFlags
	dataFlags
	Method runtime.Method   `enum:"sem,paper" default:"sem" placeholder:"sem|paper" help:"Maximum likelihood (the default), or the paper's algorithm as published."`
	SE     runtime.SEMethod `enum:"auto,bootstrap,none" default:"auto" placeholder:"auto|bootstrap|none" help:"Standard errors from the observed information (the default), from refits of simulated outcomes, or none."`
	intervalFlags
	remlFlags
	precisionFlags
	runFlags
	Bootstrap bootstrapFlags `embed:"" group:"With --se bootstrap"`
	Paper     paperFlags     `embed:"" prefix:"paper-" group:"With --method paper"`
}

type paperFlags struct {
	Iterations int     `default:"200" help:"Iterations."`
	Average    int     `default:"10" help:"Last iterations whose mean is the estimate."`
	Sweeps     int     `default:"20" help:"Sweeps in each iteration."`
	Keep       []int   `default:"15,20" help:"Sweeps whose draws are used."`
	Step       float64 `default:"1" help:"Standard deviation of the proposals."`
	Penalty    float64 `default:"1e-5" help:"Penalty, for each row, on the squared loadings."`
}

func (*fitCmd) Help() string {
	return `Exits with status 3 if the fit does not converge. Its results are still written.

Examples:

	tci fit tci.tci book.csv -o fit.json
	tci fit tci.tci book.csv --variant weibull --set cutoff=2018-12-31 --json`
}

func (cmd *fitCmd) Run(c *console) error {
	options, err := cmd.options(c)
	if err != nil {
		return err
	}
	if cmd.Output == "-" {
		cmd.Output, cmd.JSON = "", true
	}
	if err := cmd.check(cmd.JSON); err != nil {
		return err
	}
	if err := checkOutput(cmd.Output, cmd.Model, cmd.Data); err != nil {
		return err
	}
	model, err := c.loadModel(cmd.Model, cmd.modelFlags)
	if err != nil {
		return err
	}
	g, err := c.loadGraph(model, cmd.Data, cmd.dataFlags, cmd.Threads)
	if err != nil {
		return err
	}
	if cmd.Bootstrap.ReplicateRange.first > 0 {
		return cmd.Bootstrap.runRange(c, g, options)
	}
	result, err := runtime.Fit(c.ctx, g, options)
	if err != nil {
		c.warn(g.Warnings...)
		return err
	}
	if format, ok := tableExtensions[strings.ToLower(filepath.Ext(cmd.Output))]; ok {
		c.warn(fmt.Sprintf("%s will hold the fit, which is JSON; for a table of the estimates, run tci summary on it with --format %s", cmd.Output, format))
	}
	return c.deliverFit(result, cmd.Output, cmd.JSON, cmd.formatFlags)
}

// tableExtensions are those of the files in which a user would expect a table.
var tableExtensions = map[string]export.Format{
	".csv": export.CSV, ".tsv": export.CSV, ".xlsx": export.CSV, ".md": export.Markdown, ".tex": export.LaTeX,
}

func (cmd *fitCmd) options(c *console) (runtime.Options, error) {
	options := runtime.Options{
		Method: cmd.Method, SE: cmd.SE, Seed: cmd.Seed, Precision: cmd.Precision, REML: cmd.REML,
		Level: cmd.or(0), Interval: cmd.Interval, Threads: cmd.Threads, Progress: c.progress,
	}
	if paper := new(runtime.PaperOptions(cmd.Paper)); cmd.Method == runtime.MethodPaper {
		options.Paper = paper
	} else if !reflect.DeepEqual(paper, runtime.DefaultPaperOptions()) {
		return options, usageErrorf("the --paper flags need --method paper")
	}
	if err := cmd.Bootstrap.apply(&options, cmd.Output != "" || cmd.JSON); err != nil {
		return options, err
	}
	if err := options.Validate(); err != nil {
		return options, exitError{exitUsage, err}
	}
	return options, nil
}

// deliverFit saves a fit if path is set, and prints it even if saving fails.
func (c *console) deliverFit(result *runtime.Result, path string, asJSON bool, f formatFlags) error {
	var saved error
	if path != "" {
		saved = c.emit(path, result.Write)
	}
	if asJSON || f.Format != export.Text || !isTerminal(os.Stdout) { // otherwise the user sees them in the summary
		c.warn(result.Warnings...)
	}
	if err := errors.Join(saved, c.printFit(result, "", asJSON, f)); err != nil {
		return err
	}
	return convergence(result)
}

// printFit writes the fit file, the summary, or the table of estimates alone.
func (c *console) printFit(result *runtime.Result, path string, asJSON bool, f formatFlags) error {
	switch {
	case asJSON:
		return c.emit(path, result.Write)
	case f.Format != export.Text:
		return c.emit(path, f.tables(ask.Estimates(result)))
	}
	return c.emitText(path, result.Summary())
}

// convergence returns the error that gives a fit its exit status.
func convergence(result *runtime.Result) error {
	if result.Converged {
		return nil
	}
	return exitError{exitNotConverged, errors.New("the fit has not converged")}
}
