// Package explain describes a factor graph, in words and as a drawing.
//
// Both work on a model's outline, which has no rows, as well as on a graph bound to data.
package explain

import (
	"fmt"
	"strings"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/render"
)

// Text sets out the expanded text of a model, its likelihood, the size of its graph and, unless that
// is empty, the plan of its fit.
func Text(model string, g *graph.Graph, plan string) string {
	var likelihood strings.Builder
	for _, paragraph := range likelihoodOf(g) {
		likelihood.WriteString(render.Wrap("- ", paragraph))
	}
	text := section("Model", model) + "\n" + section("Likelihood", likelihood.String()) + "\n" + section("Graph", size(g))
	if plan != "" {
		text += "\n" + section("Plan", render.Wrap("", plan))
	}
	return text
}

func section(title, body string) string {
	text := title + "\n\n"
	for line := range strings.Lines(strings.TrimRight(body, "\n") + "\n") {
		if line != "\n" {
			text += "  "
		}
		text += line
	}
	return text
}

func size(g *graph.Graph) string {
	if g.Rows == 0 {
		return fmt.Sprintf("%s and %s. Name a data file to see the factors and the plan.\n",
			render.Counted(len(g.Responses()), "outcome"), render.Counted(len(g.Latents), "latent"))
	}
	label := "Rows: "
	if g.Cells != nil {
		label = "Cells: "
	}
	text := render.Wrap(label, render.Tally(g.Tally)) + render.Wrap("Parameters: ", parameterCounts(g))

	factors := &render.Table{Left: 2}
	factors.Row("factor", "of", "count")
	for i := range g.Factors {
		f := &g.Factors[i]
		var names []string
		for _, k := range g.Reads(f) {
			names = append(names, g.Outcomes[k].Name)
		}
		name := factorNames[f.Kind]
		if f.Tick > 0 {
			name += ", between dates"
		}
		factors.Row(name, strings.Join(names, ", "), render.Count(len(f.Rows)))
	}
	for _, group := range g.Groups {
		factors.Row("normal prior", strings.Join(latentNames(g, group), ", "), render.Count(variables(&group)))
	}
	text += "\n" + factors.String()
	if len(g.Latents) == 0 {
		return text
	}

	blocks := &render.Table{Left: 2}
	blocks.Row("latent", "by", "variables", "rows", "most rows at one")
	for _, b := range g.Blocks() {
		latent := g.Latents[b.Latent]
		if group := &g.Groups[latent.Group]; group.Basis != nil { // every row reads all its variables
			b.Variables, b.Largest = variables(group), b.Rows
		}
		blocks.Row(latent.Name, latent.By, render.Count(b.Variables), render.Count(b.Rows), render.Count(b.Largest))
	}
	return text + "\n" + blocks.String()
}

// variables counts the variables of each latent of a group.
func variables(group *graph.Group) int {
	if len(group.Basis) > 0 {
		return len(group.Basis[0])
	}
	return len(group.IDs)
}

var factorNames = map[graph.FactorKind]string{
	graph.Density: "seen value",
	graph.Mass:    "value in a range",
	graph.Window:  "truncation",
	graph.Unseen:  "event not seen",
}

func parameterCounts(g *graph.Graph) string {
	parameters := g.Layout().Parameters
	counts := map[graph.Role]int{}
	for _, p := range parameters {
		counts[p.Role]++
	}
	var parts []string
	for _, role := range []graph.Role{graph.RoleCoefficient, graph.RoleLoading, graph.RoleShape, graph.RoleCorrelation} {
		if counts[role] > 0 {
			parts = append(parts, render.Counted(counts[role], string(role)))
		}
	}
	return fmt.Sprintf("%d (%s)", len(parameters), strings.Join(parts, ", "))
}

func latentNames(g *graph.Graph, group graph.Group) []string {
	var names []string
	for _, l := range group.Latents {
		names = append(names, g.Latents[l].Name)
	}
	return names
}
