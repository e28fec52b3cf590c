package simtable

import (
	"math"
	"slices"
	"strconv"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime/simulate"
)

// draws returns the outcomes to record. A window that does not end at a cutoff may be read from the
// cell of its delay, so a row without an event offers its window for that cell.
func draws(g *graph.Graph, drawn []simulate.Outcome) []compiler.Draw {
	recorded := make([]compiler.Draw, len(drawn))
	for k, d := range drawn {
		if o := &g.Outcomes[k]; o.Given != graph.None && o.Calendar == nil {
			for row, window := range d.Upper {
				if math.IsNaN(d.Value[row]) {
					d.Value[row] = window
				}
			}
		}
		recorded[k] = compiler.Draw{Value: d.Value, Censored: d.Censored, Until: d.Until}
	}
	return recorded
}

// cells returns a column's text. Numbers with a decimal comma or grouped digits are spelled anew,
// as they could mean something else in another file, unless the model reads them as labels.
func cells(column *table.Column, isLabel bool) []string {
	levels, codes := column.Levels()
	numbers, err := column.Numbers()
	text := make([]string, len(codes))
	for row, code := range codes {
		if code < 0 {
			continue
		}
		if text[row] = levels[code]; err == nil && !isLabel {
			if plain, err := strconv.ParseFloat(text[row], 64); err != nil || plain != numbers[row] {
				text[row] = strconv.FormatFloat(numbers[row], 'f', -1, 64)
			}
		}
	}
	return text
}

// labels returns the headers of the columns that a model reads as IDs or factors.
func labels(model *compiler.Model, t *table.Table, g *graph.Graph) map[string]bool {
	names := slices.Clone(model.IDColumns())
	for name, kind := range g.Source.Frozen.Types {
		if kind == "id" || kind == "factor" {
			names = append(names, name)
		}
	}
	headers := map[string]bool{}
	for _, name := range names {
		if column, err := t.Column(name); err == nil {
			headers[column.Name()] = true
		}
	}
	return headers
}
