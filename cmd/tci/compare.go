package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/internal/render/export"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/compare"
)

type compareCmd struct {
	Files        []string `arg:"" name:"file" help:"A model file and a data file; or fit files, and then perhaps their data."`
	Variants     []string `placeholder:"A,B+C" help:"Models to compare: base, a variant, or variants joined by + (default: base and each variant)."`
	Coefficients bool     `help:"Also set the estimates side by side."`
	Tests        bool     `help:"With --format, write the likelihood-ratio tests."`
	setFlags
	dataFlags
	remlFlags
	precisionFlags
	runFlags
	formatFlags
	outputFlags
}

func (*compareCmd) Help() string {
	return `Examples:

	tci compare tci.tci book.csv --variants base,weibull,glm+weibull --coefficients
	tci compare small.json large.json`
}

func (cmd *compareCmd) Run(c *console) error {
	if cmd.Format != export.Text && cmd.Tests && cmd.Coefficients {
		return usageErrorf("--format writes one table: choose one of --tests and --coefficients")
	}
	if len(cmd.Files) < 2 {
		return usageErrorf("expected a model and its data, or at least two fit files")
	}
	if err := cmp.Or(cmd.check(cmd.JSON), checkOutput(cmd.Output, cmd.Files...)); err != nil {
		return err
	}
	find := cmd.fitVariants
	if isFitFile(cmd.Files[0]) {
		find = cmd.loadFits
	}
	comparison, err := find(c)
	if err != nil {
		return err
	}
	return cmd.deliver(c, comparison)
}

func (cmd *compareCmd) fitVariants(c *console) (*compare.Comparison, error) {
	options := runtime.Options{Seed: cmd.Seed, Precision: cmd.Precision, REML: cmd.REML, Threads: cmd.Threads, Progress: c.progress}
	if err := options.Validate(); err != nil {
		return nil, exitError{exitUsage, err}
	}
	if len(cmd.Files) > 2 {
		return nil, usageErrorf("%s is no fit file, so only its data may follow it", cmd.Files[0])
	}
	models, err := c.loadVariants(cmd.Files[0], cmd.Variants, cmd.Set)
	if err != nil {
		return nil, err
	}
	t, err := c.loadTable(cmd.Files[1], cmd.dataFlags, cmd.Threads)
	if err != nil {
		return nil, err
	}
	return compare.Run(c.ctx, candidates(models, t, cmd.Threads), options)
}

func (cmd *compareCmd) loadFits(c *console) (*compare.Comparison, error) {
	if cmd.Variants != nil || len(cmd.Set) > 0 || cmd.REML || cmd.Precision != 0 {
		return nil, usageErrorf("--variants, --set, --reml and --precision do not apply to saved fits")
	}
	paths, last := cmd.Files, cmd.Files[len(cmd.Files)-1]
	var t *table.Table
	if len(paths) > 2 && !isFitFile(last) {
		var err error
		if t, err = c.loadTable(last, cmd.dataFlags, cmd.Threads); err != nil {
			return nil, err
		}
		paths = paths[:len(paths)-1]
	}
	var fits []compare.Fit
	for i, path := range paths {
		if slices.Contains(paths[:i], path) {
			return nil, usageErrorf("%s is named twice", path)
		}
		result, err := runtime.Load(path)
		if err != nil {
			return nil, err
		}
		fit := compare.Fit{Name: path, Result: result}
		if t != nil {
			fit.Graph = func() (*graph.Graph, error) { return fittedGraph(result, t, cmd.Threads) }
		}
		fits = append(fits, fit)
	}
	return compare.Fits(fits)
}

// isFitFile says whether a file begins with a brace, in any encoding that a fit file may have. No model
// or table does. A pipe can be read only once, and so is taken for something else.
func isFitFile(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, 64)) // whoever reads the file meets any error again
	return bytes.HasPrefix(bytes.TrimLeft(start, " \t\r\n\x00\xef\xbb\xbf\xff\xfe\ufeff"), []byte("{"))
}

// deliver prints a comparison and its models' warnings, and returns the error that gives the exit status.
func (cmd *compareCmd) deliver(c *console, comparison *compare.Comparison) error {
	models := comparison.Models
	var warnings, failures remarks
	var unconverged []string
	for i := range models {
		m := &models[i]
		warnings.add(m.Name, m.Warnings...)
		if m.Error != "" {
			failures.add(m.Name, m.Error)
		} else if !m.Converged {
			unconverged = append(unconverged, m.Name)
		}
		if !cmd.Coefficients {
			m.Parameters = nil
		}
	}
	c.warn(warnings.lines(len(models))...)
	if cmd.Format != export.Text {
		c.warn(comparison.Notes...)
	}
	if models[0].Error == "" { // failures come last
		if err := c.emitResult(cmd.outputFlags, comparison, func(w io.Writer) error { return cmd.write(w, comparison) }); err != nil {
			return err
		}
	}
	if err := failures.err(len(models)); err != nil || len(unconverged) == 0 {
		return err
	}
	return exitError{exitNotConverged, fmt.Errorf("not converged: %s", render.List(unconverged))}
}

func (cmd *compareCmd) write(w io.Writer, comparison *compare.Comparison) error {
	switch format := string(cmd.Format); {
	case cmd.Format == export.Text:
		text := comparison.Summary()
		if cmd.Coefficients {
			text += "\n" + comparison.Coefficients()
		}
		_, err := io.WriteString(w, text)
		return err
	case cmd.Tests:
		return comparison.Write(w, compare.TestsTable, format)
	case cmd.Coefficients:
		return comparison.Write(w, compare.CoefficientsTable, format)
	default:
		return comparison.Write(w, compare.RankingTable, format)
	}
}

func candidates(models []namedModel, t *table.Table, threads int) []compare.Candidate {
	var list []compare.Candidate
	for _, m := range models {
		list = append(list, compare.Candidate{Name: m.name, Graph: func() (*graph.Graph, error) {
			book, err := m.model.Bind(t, compiler.BindOptions{Threads: threads})
			if err != nil {
				return nil, err
			}
			return book.Graph, nil
		}})
	}
	return list
}
