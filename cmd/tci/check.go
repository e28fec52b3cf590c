package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/factors"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/internal/syntax"
)

type checkCmd struct {
	Model string `arg:"" help:"Model file."`
	Data  string `arg:"" optional:"" help:"Data file, or - for standard input."`
	modelFlags
	dataFlags
}

func (*checkCmd) Help() string {
	return `Without --variant, the base model and each of its variants are checked. With data, the type of
each column is printed too.

Example:

	tci check tci.tci book.csv`
}

func (cmd *checkCmd) Run(c *console) error {
	var names []string
	if len(cmd.Variant) > 0 {
		names = []string{strings.Join(cmd.Variant, ",")}
	}
	models, err := c.tryVariants(cmd.Model, names, cmd.Set)
	if err != nil {
		return err
	} else if len(models) == 1 && models[0].err != nil {
		return models[0].err
	}
	var t *table.Table
	if cmd.Data != "" {
		if t, err = c.loadTable(cmd.Data, cmd.dataFlags, 0); err != nil {
			return err
		}
	}
	var warnings, failures remarks
	var mistakes []error
	types := columnTypes{}
	verdicts := &render.Table{Left: 3}
	for _, m := range models {
		if m.err != nil {
			mistakes = append(mistakes, m.err)
			verdicts.Row(m.name, "failed")
			continue
		} else if t == nil {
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
		types.add(t, m.model, g)
		verdicts.Row(m.name, "ok", fmt.Sprintf("%s; %ss: %s", render.Counted(len(g.Layout().Parameters), "parameter"), output.Noun(g), render.Tally(g.Tally)))
	}
	c.warn(warnings.lines(len(models))...)
	if err := verdicts.Write(c.stdout); err != nil {
		return err
	}
	if _, err := io.WriteString(c.stdout, types.text(t)); err != nil {
		return err
	}
	return errors.Join(append(mistakes, failures.err(len(models)))...)
}

// columnTypes holds, by header, the types that models give a column.
type columnTypes map[string][]string

func (types columnTypes) add(t *table.Table, model *compiler.Model, g *graph.Graph) {
	stated := maps.Clone(g.Source.Frozen.Types)
	for _, name := range model.IDColumns() {
		stated[name] = cmp.Or(stated[name], "id")
	}
	for name, kind := range stated {
		if column, err := t.Column(name); err == nil {
			types[column.Name()] = append(types[column.Name()], kind)
		}
	}
}

// text lists a table's columns by type. One that no model gives a type has that of most of its cells.
func (types columnTypes) text(t *table.Table) (text string) {
	if len(types) == 0 {
		return ""
	}
	inferred := map[table.Kind]string{table.Number: "number", table.Date: "date", table.Text: "factor", table.Empty: "empty"}
	names := map[string][]string{}
	for _, name := range t.Names() {
		kinds := types[name]
		if column, err := t.Column(name); err == nil && kinds == nil {
			kinds = []string{inferred[column.Kind()]}
			if levels, _ := column.Levels(); column.Kind() == table.Text && factors.LookLikeIDs(len(levels), t.Rows()) {
				kinds[0] = "id"
			}
		}
		for _, kind := range slices.Compact(slices.Sorted(slices.Values(kinds))) {
			names[kind] = append(names[kind], render.Printable(syntax.QuoteName(name)))
		}
	}
	for _, kind := range []string{"number", "date", "factor", "id", "empty"} {
		if names[kind] != nil {
			text += render.Wrap(fmt.Sprintf("%-8s", kind), strings.Join(names[kind], ", "))
		}
	}
	return "\n" + text
}
