package main

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"strconv"
	"strings"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/cmd/tci/internal/simtable"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime/simulate"
)

type simulateCmd struct {
	Source     string   `arg:"" name:"fit-or-model" help:"Fit file, or a model file whose parameters you state."`
	Data       string   `arg:"" help:"Data file, or - for standard input. It needs no outcomes."`
	Parameter  []string `short:"p" sep:"none" placeholder:"NAME=VALUE" help:"State a parameter, or override a fit's. The name \"others\" stands for all the rest but shapes. May be repeated."`
	Parameters string   `placeholder:"FILE" help:"Read stated parameters from a table with the columns name and value."`
	modelFlags
	dataFlags
	runFlags
	fileFlags
}

func (*simulateCmd) Help() string {
	return `Writes DATA as CSV with new outcomes, from latents drawn afresh. The same model can fit it.

Examples:

	tci simulate fit.json book.csv --seed 2 -o again.csv
	tci simulate lung.tci lung.csv -p 'time.(Intercept)=6' -p time.shape=1.5 -p others=0`
}

func (cmd *simulateCmd) Run(c *console) error {
	if err := checkOutput(cmd.Output, cmd.Source, cmd.Data, cmd.Parameters); err != nil {
		return err
	}
	stated, err := cmd.stated()
	if err != nil {
		return err
	}
	model, values, err := cmd.load(c)
	if err != nil {
		return err
	}
	if _, ok := stated[simulate.Others]; ok && len(values) > 0 {
		return usageErrorf("a fit leaves no parameter for %s to stand for: simulate from the model file", simulate.Others)
	}
	maps.Copy(values, stated)
	t, err := c.loadTable(cmd.Data, cmd.dataFlags, cmd.Threads)
	if err != nil {
		return err
	}
	book, err := model.Bind(t, compiler.BindOptions{Purpose: compiler.ForSimulation, Threads: cmd.Threads})
	if err != nil {
		return err
	}
	c.warn(book.Graph.Warnings...)
	simulated, err := simtable.Simulate(c.ctx, model, t, book.Graph, values, cmd.Seed)
	if err != nil {
		return err
	}
	if skipped := book.Skipped; len(skipped) > 0 && book.Graph.Cells != nil {
		c.warn("no outcomes were simulated for " + output.Skipped(book))
	} else if len(skipped) > 0 {
		c.warn(fmt.Sprintf("no outcomes were simulated for %s, the first at line %d: %s",
			render.Counted(len(skipped), "row"), t.Line(skipped[0].Input), skipped[0].Reason))
	}
	c.warn(simulated.Warnings...)
	return c.emit(cmd.Output, simulated.WriteCSV)
}

// load returns the model, and its estimates if it comes from a fit.
func (cmd *simulateCmd) load(c *console) (*compiler.Model, map[string]float64, error) {
	values := map[string]float64{}
	text, err := c.readModel(cmd.Source)
	if err != nil {
		return nil, nil, err
	}
	if !isJSON(text) {
		model, err := compiler.Compile(cmd.Source, text, compiler.Options{Variants: cmd.Variant, Set: cmd.Set})
		return model, values, err
	}
	if len(cmd.Variant) > 0 {
		return nil, nil, usageErrorf("a fit keeps the variants that it was made with: --variant needs a model file")
	}
	result, model, err := c.loadFit(cmd.Source, cmd.setFlags)
	if err != nil {
		return nil, nil, err
	}
	for _, p := range result.Parameters {
		values[p.Name] = p.Estimate
	}
	return model, values, nil
}

// isJSON reports whether text opens with a brace, in any of Unicode's encodings. No model does.
func isJSON(text []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(text, " \t\r\n\x00\uFEFF\xFE\xFF"), []byte("{"))
}

// stated returns the parameters that the flags give.
func (cmd *simulateCmd) stated() (stated map[string]float64, err error) {
	stated = map[string]float64{}
	if cmd.Parameters != "" {
		if stated, err = readParameters(cmd.Parameters, cmd.Decimal); err != nil {
			return nil, err
		}
	}
	for _, assignment := range cmd.Parameter {
		at := strings.LastIndexByte(assignment, '=') // a name may hold one too
		value, err := strconv.ParseFloat(strings.TrimSpace(assignment[at+1:]), 64)
		if at < 1 || err != nil {
			return nil, usageErrorf("--parameter takes NAME=NUMBER, not %q", assignment)
		}
		stated[strings.TrimSpace(assignment[:at])] = value
	}
	return stated, nil
}

func readParameters(path, decimal string) (map[string]float64, error) {
	t, err := table.Open(path, table.Options{Decimal: decimal})
	if err != nil {
		return nil, err
	}
	nameColumn, err := t.Column("name")
	if err != nil {
		return nil, err
	}
	valueColumn, err := t.Column("value")
	if err != nil {
		return nil, err
	}
	values, err := valueColumn.Numbers()
	if err != nil {
		return nil, err
	}
	stated := map[string]float64{}
	for row, value := range values {
		name := nameColumn.Cell(row)
		if _, repeated := stated[name]; repeated {
			return nil, nameColumn.Errorf(row, "is stated twice")
		}
		if stated[name] = value; math.IsNaN(value) {
			return nil, nameColumn.Errorf(row, "has no value")
		}
	}
	return stated, nil
}
