package report

import (
	"math"
	"path/filepath"
	"slices"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/runtime/reserve"
)

// Data is what a report needs of a table, so that the table itself can be freed.
type Data struct {
	name     string
	ids      []reserve.Grouping // the columns of IDs that group no latent
	networks []network

	covariates []covariate
	reads      [][]string // by response: the covariates in its predictors
	responses  []string   // the columns of which outcomes are made
}

// ReadData sums up a table over the fitted rows of a graph that is bound to it.
func ReadData(m *compiler.Model, t *table.Table, g *graph.Graph, threads int) Data {
	d := Data{name: filepath.Base(t.Name()), ids: output.IDs(m, t, g)}
	// A model may spell a column in another case than the table does.
	headers := func(names []string) []string {
		for i, name := range names {
			if column, err := t.Column(name); err == nil {
				names[i] = column.Name()
			}
		}
		return names
	}
	for _, o := range g.Responses() {
		value, covariates := m.Reads(o.Name)
		d.responses, d.reads = append(d.responses, headers(value)...), append(d.reads, headers(covariates))
	}
	var measures []compiler.Measure
	d.networks, measures = readNetworks(m, t, g, threads)
	if c := g.Cells; c != nil && c.Hazard == nil { // the cells of a listing do not keep their rows
		if c.By != "" {
			d.covariates = []covariate{factor(c.By, byRow(g, func(row int) float64 { return float64(c.Segment[row]) }), c.Segments)}
		}
		return d
	}

	read, others := slices.Concat(d.reads...), append(headers(m.IDColumns()), d.responses...)
	names := slices.DeleteFunc(slices.Clone(t.Names()), func(name string) bool { return slices.Contains(others, name) && !slices.Contains(read, name) })
	all := make([]covariate, len(names)+len(measures))
	fitted := func(values []float64) []float64 { return ofFittedRows(g, values) }
	parallel.For(threads, len(all), func(_, i int) {
		if i >= len(names) {
			all[i] = binned(measures[i-len(names)].Name, fitted(measures[i-len(names)].Values), shortNumber)
		} else if column, err := t.Column(names[i]); err == nil {
			all[i] = readCovariate(column, g.Source.Frozen.Types[names[i]], fitted)
		}
	})
	// A gap in a column that the model does not read may follow from the outcome, as in the amount of a claim.
	const likeAnID = 100 // levels
	d.covariates = slices.DeleteFunc(all, func(c covariate) bool {
		return len(c.labels) < 2 || (c.gaps || c.levels > likeAnID) && !slices.Contains(read, c.name)
	})
	return d
}

func byRow(g *graph.Graph, value func(row int) float64) []float64 {
	values := make([]float64, g.Fitted)
	for row := range values {
		values[row] = value(row)
	}
	return values
}

// ofFittedRows takes values by row of the table. A book's cell has a value only if all its rows agree.
func ofFittedRows(g *graph.Graph, values []float64) []float64 {
	if g.Cells == nil {
		return byRow(g, func(row int) float64 { return values[g.Input[row]] })
	}
	h := g.Cells.Hazard
	spells := make([]float64, len(h.Members))
	for spell, rows := range h.Members {
		if spells[spell] = values[rows[0]]; slices.ContainsFunc(rows, func(row int32) bool { return values[row] != spells[spell] }) {
			spells[spell] = math.NaN()
		}
	}
	return byRow(g, func(row int) float64 { return spells[h.Spell[row]] })
}
