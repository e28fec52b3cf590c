package main

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/tci/tci/cmd/tci/internal/draws"
	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/cmd/tci/internal/report"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/internal/synth"
	"github.com/tci/tci/models"
	"github.com/tci/tci/runtime"
)

// The files of the demo's folder.
const (
	demoModel  = "tci.tci"
	demoBook   = "book.csv"
	demoFit    = "fit.json"
	demoReport = "report.html"
)

type demoCmd struct {
	Dir   string `arg:"" optional:"" default:"tci-demo" help:"Folder for the files (default: ${default})."`
	Rows  int    `default:"200000" placeholder:"N" help:"Rows of the book (default: ${default}; the paper has 294272)."`
	NoFit bool   `help:"Write the book and the model, and stop."`
	precisionFlags
	runFlags
}

func (*demoCmd) Help() string {
	return `The book is drawn from known parameters, so the fit and the reserve can be held against the truth. Files that the demo did not write are never replaced.

Examples:

	tci demo
	tci demo --rows 20000 --no-fit`
}

func (cmd *demoCmd) Run(c *console) error {
	options := runtime.Options{Seed: cmd.Seed, Precision: cmd.Precision, Threads: cmd.Threads, Progress: c.progress}
	if err := options.Validate(); err != nil {
		return exitError{exitUsage, err}
	}
	c.progress("making a book", 0)
	truth, err := cmd.writeInputs(c)
	if err != nil {
		return err
	}
	if cmd.NoFit {
		return c.emitText("", "Wrote "+cmd.path(demoBook)+" and "+cmd.path(demoModel)+".\n")
	}
	in, err := cmd.readInputs(c)
	if err != nil {
		return err
	}
	g := in.Book.Graph
	result, err := runtime.Fit(c.ctx, g, options)
	if err != nil {
		return err
	}
	if err := c.emit(cmd.path(demoFit), result.Write); err != nil {
		return err
	}
	if err := c.emitText("", result.Overview()+"\n"+againstTruth(result, truth.parameters)+"\n"); err != nil {
		return err
	}
	settings := draws.Settings{Seed: cmd.Seed, Threads: cmd.Threads, Progress: c.progress}
	reserved, err := output.NewReserve(c.ctx, g, result, settings.Reserve(""))
	if err != nil {
		return err
	}
	c.warn(reserved.Warnings...)
	if err := c.emitText("", againstWhatCame(reserved, truth.unreported)+"\n"); err != nil {
		return err
	}
	in.Fit, in.Reserve, in.Settings = result, reserved, settings
	if err := c.emitReport(cmd.path(demoReport), in); err != nil {
		return err
	}
	if err := c.emitText("", cmd.nextSteps()); err != nil {
		return err
	}
	return convergence(result)
}

// readInputs binds the model to the book, and keeps what the report will need of the table.
func (cmd *demoCmd) readInputs(c *console) (in report.Input, err error) {
	model, err := c.loadModel(cmd.path(demoModel), modelFlags{})
	if err != nil {
		return in, err
	}
	t, err := c.loadTable(cmd.path(demoBook), dataFlags{}, cmd.Threads)
	if err != nil {
		return in, err
	}
	c.progress("compiling", 0)
	if in.Book, err = model.Bind(t, compiler.BindOptions{Truth: true, Threads: cmd.Threads}); err != nil {
		return in, err
	}
	in.Data = report.ReadData(model, t, in.Book.Graph, cmd.Threads)
	return in, c.ctx.Err()
}

func (cmd *demoCmd) path(name string) string { return filepath.Join(cmd.Dir, name) }

// demoTruth is what is known of the book, without its rows.
type demoTruth struct {
	parameters map[string]float64
	unreported int
}

// writeInputs draws the book and puts it in the folder, with the model.
func (cmd *demoCmd) writeInputs(c *console) (demoTruth, error) {
	book, err := synth.New(synth.Options{Rows: cmd.Rows, Seed: cmd.Seed})
	if err != nil {
		return demoTruth{}, exitError{exitUsage, err}
	}
	inputs := []demoInput{
		{cmd.path(demoModel), func(w io.Writer) error {
			_, err := w.Write(models.Reference())
			return err
		}},
		{cmd.path(demoBook), book.WriteCSV},
	}
	if err := os.MkdirAll(cmd.Dir, 0o777); err != nil {
		return demoTruth{}, err
	}
	if err := claimFolder(inputs, cmd.path(demoFit), cmd.path(demoReport)); err != nil {
		return demoTruth{}, err
	}
	for _, input := range inputs {
		if err := c.emit(input.path, input.write); err != nil {
			return demoTruth{}, err
		}
	}
	return demoTruth{book.Parameters, book.Unreported}, errors.Join(checkOutput(cmd.path(demoFit)), checkOutput(cmd.path(demoReport)))
}

type demoInput struct {
	path  string
	write func(io.Writer) error
}

// claimFolder fails if the demo would replace anything but its own work. An input may exist if it
// has the very bytes that would be written; a result may exist if all the inputs do.
func claimFolder(inputs []demoInput, results ...string) error {
	taken := func(path string) error {
		return fmt.Errorf("%s exists and is not this demo's: remove it, or name another folder as in tci demo DIR", path)
	}
	ours := true
	for _, input := range inputs {
		file, err := os.Open(input.path)
		if errors.Is(err, fs.ErrNotExist) {
			ours = false
			continue
		} else if err != nil {
			return err
		}
		old, fresh := sha256.New(), sha256.New()
		_, err = io.Copy(old, file)
		if err := errors.Join(err, file.Close(), input.write(fresh)); err != nil {
			return err
		}
		if !bytes.Equal(old.Sum(nil), fresh.Sum(nil)) {
			return taken(input.path)
		}
	}
	for _, path := range results {
		if _, err := os.Lstat(path); err == nil && !ours {
			return taken(path)
		}
	}
	return nil
}

// againstTruth sets all but the coefficients beside their true values, and counts the intervals
// that hold theirs.
func againstTruth(result *runtime.Result, truth map[string]float64) string {
	t := render.NewTable("parameter", "estimate", "se", "true")
	intervals, held := 0, 0
	for _, p := range result.Parameters {
		value, ok := truth[p.Name]
		if !ok {
			continue
		}
		if p.Interval != nil {
			intervals++
			if p.Interval.Low <= value && value <= p.Interval.High {
				held++
			}
		}
		if p.Role != graph.RoleCoefficient {
			t.Row(p.Name, render.Fixed(p.Estimate, 3), render.Fixed(render.OrNaN(p.SE), 3), render.Fixed(value, 3))
		}
	}
	return fmt.Sprintf("%s\nOf all %d intervals at 95%%, %d hold the true value.\n", t, intervals, held)
}

func againstWhatCame(r *output.Reserve, came int) string {
	u := r.Unreported
	t := &render.Table{Left: 3}
	t.Row("Claims reported by "+r.Basis.Cutoff, render.Fixed(r.Reported, 0))
	t.Row("Still to come, by the fit", render.Fixed(u.Mean, 0), fmt.Sprintf("sd %s, 90%% interval %s to %s",
		render.Fixed(u.SD, 0), render.Fixed(u.Quantiles["0.05"], 0), render.Fixed(u.Quantiles["0.95"], 0)))
	t.Row("Still to come, by chain ladder", render.Fixed(render.OrNaN(r.ChainLadder), 0))
	t.Row("What really came", render.Count(came))
	return t.String()
}

func (cmd *demoCmd) nextSteps() string {
	return strings.Join([]string{
		"Open " + cmd.path(demoReport) + " in a browser for the figures.",
		"The files are in " + cmd.Dir + ". From there, try:",
		"  tci summary " + demoFit,
		"  tci reserve " + demoFit + " " + demoBook,
		"  tci compare " + demoModel + " " + demoBook + " --variants base,weibull,glm",
	}, "\n") + "\n"
}
