package main

import (
	"fmt"
	"strings"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/render"
)

type checkCmd struct {
	Model string `arg:"" help:"Model file."`
	Data  string `arg:"" optional:"" help:"Data file, or - for standard input."`
	modelFlags
	dataFlags
}

func (*checkCmd) Help() string {
	return `Without --variant, the base model and each of its variants are checked.

Example:

	tci check tci.tci book.csv`
}

func (cmd *checkCmd) Run(c *console) error {
	var names []string
	if len(cmd.Variant) > 0 {
		names = []string{strings.Join(cmd.Variant, "+")}
	}
	models, err := c.loadVariants(cmd.Model, names, cmd.Set)
	if err != nil {
		return err
	}
	var t *table.Table
	if cmd.Data != "" {
		if t, err = c.loadTable(cmd.Data, cmd.dataFlags, 0); err != nil {
			return err
		}
	}
	var warnings, failures remarks
	verdicts := &render.Table{Left: 3}
	for _, m := range models {
		if t == nil {
			verdicts.Row(m.name, "ok")
			continue
		}
		book, err := m.model.Bind(t, compiler.BindOptions{})
		if c.ctx.Err() != nil {
			return c.ctx.Err()
		}
		if err != nil {
			failures.add(m.name, err.Error())
			verdicts.Row(m.name, "failed")
			continue
		}
		g := book.Graph
		warnings.add(m.name, g.Warnings...)
		verdicts.Row(m.name, "ok", fmt.Sprintf("%s; %ss: %s", render.Counted(len(g.Layout().Parameters), "parameter"), output.Noun(g), render.Tally(g.Tally)))
	}
	c.warn(warnings.lines(len(models))...)
	if err := verdicts.Write(c.stdout); err != nil {
		return err
	}
	return failures.err(len(models))
}
