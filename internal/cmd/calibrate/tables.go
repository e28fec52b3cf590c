package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime"
)

// table prints a heading, a sentence and a Markdown table. Cells are separated by " | ".
func (s *study) table(heading, sentence, header string, rows []string) {
	rule := "|---" + strings.Repeat("|--:", strings.Count(header, " | ")) + "|"
	fmt.Fprintf(s.out, "\n### %s\n\n%s\n\n| %s |\n%s\n", heading, sentence, header, rule)
	for _, row := range rows {
		fmt.Fprintf(s.out, "| %s |\n", row)
	}
}

// grouped collects a figure about parameters, for each row of a table: all of them, the
// coefficients, the loadings, and singly each parameter that is not a coefficient.
type grouped[T any] struct {
	singles []string
	members map[string][]T
}

const everyParameter = "All"

func (g *grouped[T]) add(p runtime.Parameter, figure T) {
	if g.members == nil {
		g.members = map[string][]T{}
	}
	single := "`" + p.Name + "`"
	names := []string{everyParameter, single}
	switch p.Role {
	case graph.RoleCoefficient:
		names[1] = "Coefficients"
	case graph.RoleLoading:
		names = append(names, "Loadings")
	}
	if names[1] == single && !slices.Contains(g.singles, single) {
		g.singles = append(g.singles, single)
	}
	for _, name := range names {
		g.members[name] = append(g.members[name], figure)
	}
}

// rows gives each group's name and the cells that describe makes of its figures.
func (g *grouped[T]) rows(describe func([]T) string) (rows []string) {
	for _, name := range append([]string{everyParameter, "Coefficients", "Loadings"}, g.singles...) {
		if figures := g.members[name]; len(figures) > 0 {
			rows = append(rows, name+" | "+describe(figures))
		}
	}
	return rows
}

func rms(x []float64) float64 { return floats.Norm(x, 2) / math.Sqrt(float64(len(x))) }

func percent(part, whole int) string { return fmt.Sprintf("%.1f%%", 100*float64(part)/float64(whole)) }
