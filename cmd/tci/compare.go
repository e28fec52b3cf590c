package main

import (
	"fmt"
	"io"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/compare"
)

type compareCmd struct {
	modelArgs
	Variants     []string `placeholder:"A,B+C" help:"Models to compare: base, a variant, or variants joined by + (default: base and each variant)."`
	Coefficients bool     `help:"Also set the estimates side by side."`
	setFlags
	dataFlags
	remlFlags
	precisionFlags
	runFlags
	outputFlags
}

func (*compareCmd) Help() string {
	return `Example:

	tci compare tci.tci book.csv --variants base,weibull,glm+weibull --coefficients`
}

func (cmd *compareCmd) Run(c *console) error {
	options := runtime.Options{Seed: cmd.Seed, Precision: cmd.Precision, REML: cmd.REML, Threads: cmd.Threads, Progress: c.progress}
	if err := options.Validate(); err != nil {
		return exitError{exitUsage, err}
	}
	if err := checkOutput(cmd.Output, cmd.Model, cmd.Data); err != nil {
		return err
	}
	models, err := c.loadVariants(cmd.Model, cmd.Variants, cmd.Set)
	if err != nil {
		return err
	}
	t, err := c.loadTable(cmd.Data, cmd.dataFlags, cmd.Threads)
	if err != nil {
		return err
	}
	comparison, err := compare.Run(c.ctx, candidates(models, t, cmd.Threads), options)
	if err != nil {
		return err
	}
	var warnings, failures remarks
	var unconverged []string
	for i := range comparison.Models {
		m := &comparison.Models[i]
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
	if comparison.Models[0].Error == "" { // failures come last
		if err := c.emitResult(cmd.outputFlags, comparison, func(w io.Writer) error {
			text := comparison.Summary()
			if cmd.Coefficients {
				text += "\n" + comparison.Coefficients()
			}
			_, err := io.WriteString(w, text)
			return err
		}); err != nil {
			return err
		}
	}
	if err := failures.err(len(models)); err != nil || len(unconverged) == 0 {
		return err
	}
	return exitError{exitNotConverged, fmt.Errorf("not converged: %s", render.List(unconverged))}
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
