package model

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/network"
	"github.com/tci/tci/internal/syntax"
)

var otherFamilies = map[string]string{
	"normal": "gaussian", "logistic": "bernoulli", "nbinom2": "negbinomial", "negbin": "negbinomial",
	"nbinom1": "negbinomial1", "beta_family": "beta", "cumulative": "ordinal", "polr": "ordinal",
}

// choices is the hint for a name that is not one of a short list.
func choices(name string, known []string) string {
	if hint := syntax.Suggest(name, known); hint != "" {
		return hint
	}
	if len(known) == 0 {
		return "the model has none"
	}
	return "choose from " + strings.Join(known, ", ")
}

func (c *checker) functionHint(name string) string {
	if hint := syntax.Respell(name); hint != "" {
		return hint
	}
	if _, ok := network.Lookup(name); ok && len(c.nets.names) > 0 {
		return "did you mean " + c.nets.names[0] + "." + name + "?"
	}
	return choices(name, append(slices.Sorted(maps.Keys(arity)), "offset", "poly", "smooth", "spline"))
}

func familyHint(name string) string {
	if here, ok := otherFamilies[strings.ToLower(name)]; ok {
		return "did you mean " + here + "?"
	}
	return choices(name, family.AllNames())
}

// ColumnHint is the hint for a column that a table with those names lacks.
func (m *Model) ColumnHint(e *Expr, names []string) string {
	switch strings.ToUpper(e.Name) {
	case "TRUE", "FALSE":
		return "a column of yes and no is a condition by itself; otherwise write 1 or 0"
	case "NA", "NULL":
		return "test for a missing value with present()"
	}
	for _, n := range m.Networks {
		if kind, ok := strings.CutPrefix(e.Name, n.Name+"."); ok && slices.Contains(network.Names[:], kind) {
			return "a measure takes an end of the edge: " + e.Name + "(" + n.Ends[0].spelling + ")"
		}
	}
	if m.Cells != nil {
		names = slices.Concat(names, cellColumns)
	} else if slices.Contains(cellColumns, e.Name) {
		return "only a model with a cells statement has " + e.Name
	}
	known := slices.DeleteFunc(slices.Concat(names, m.Names), func(name string) bool { return name == e.Name })
	if hint := syntax.Suggest(e.Name, known); hint != "" {
		return hint
	}
	if slices.ContainsFunc(m.Exprs, func(x *Expr) bool { return (x.Op == "==" || x.Op == "!=") && x.Args[1] == e }) {
		return "text needs quotes: " + syntax.QuoteString(e.Name)
	}
	return ""
}

// isQuotedDate reports whether an expression is text such as "2019-12-31".
func isQuotedDate(e *Expr) bool {
	_, err := time.Parse(time.DateOnly, e.Text)
	return e.Op == OpText && err == nil
}
