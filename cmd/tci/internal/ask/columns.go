package ask

// A coefficient's name joins its variables by colons, each factor with a level in brackets and each
// curve with a number. Names and levels may hold colons and brackets themselves, so a name is read
// against the factors, levels and curves that the fit has frozen.

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime"
)

// term is a term of a predictor, with its coefficients.
type term struct {
	variables []string
	columns   []column
}

type column struct {
	*runtime.Parameter
	levels []string // by variable: a factor's level, a curve's number, or ""
}

func (t *term) name() string { return strings.Join(t.variables, ":") }

// contains says whether t is an interaction of another term with something more.
func (t *term) contains(other *term) bool {
	return len(t.variables) > len(other.variables) &&
		!slices.ContainsFunc(other.variables, func(v string) bool { return !slices.Contains(t.variables, v) })
}

func (t *term) parameters() (list []*runtime.Parameter) {
	for _, c := range t.columns {
		list = append(list, c.Parameter)
	}
	return list
}

// termsOf groups a predictor's coefficients by term, in their order.
func termsOf(fit *runtime.Result, predictor string) (terms []*term) {
	for i := range fit.Parameters {
		p := &fit.Parameters[i]
		if p.Outcome != predictor || p.Role != graph.RoleCoefficient {
			continue
		}
		variables, levels := split(strings.TrimPrefix(p.Name, predictor+"."), &fit.Model.Frozen)
		at := slices.IndexFunc(terms, func(t *term) bool { return slices.Equal(t.variables, variables) })
		if at < 0 {
			at, terms = len(terms), append(terms, &term{variables: variables})
		}
		terms[at].columns = append(terms[at].columns, column{p, levels})
	}
	return terms
}

// split takes a coefficient's name apart.
func split(name string, frozen *graph.Frozen) (variables, levels []string) {
	for name != "" {
		variable, level, length := firstVariable(name, frozen)
		variables, levels = append(variables, variable), append(levels, level)
		name = strings.TrimPrefix(name[length:], ":")
	}
	return variables, levels
}

var curveColumn = regexp.MustCompile(`^\[(\d+)\](?::|$)`)

// firstVariable returns the variable with which a name begins, and the length of its part of the name.
func firstVariable(name string, frozen *graph.Frozen) (variable, level string, length int) {
	for _, factor := range slices.Sorted(maps.Keys(frozen.Levels)) {
		if !strings.HasPrefix(name, factor+"[") {
			continue
		}
		for _, own := range frozen.Levels[factor] {
			if part := factor + "[" + own + "]"; strings.HasPrefix(name+":", part+":") && len(part) > length {
				variable, level, length = factor, own, len(part)
			}
		}
	}
	if length > 0 {
		return variable, level, length
	}
	for curve := range frozen.Bases {
		if rest, ok := strings.CutPrefix(name, curve); ok {
			if number := curveColumn.FindStringSubmatch(rest); number != nil {
				return curve, number[1], len(curve) + len(number[1]) + 2
			}
		}
	}
	for column := range frozen.Types { // whose name may hold a colon
		if strings.HasPrefix(name+":", column+":") {
			length = max(length, len(column))
		}
	}
	for depth := 0; length < len(name) && (name[length] != ':' || depth > 0); length++ {
		depth += strings.Count(name[length:length+1], "(") - strings.Count(name[length:length+1], ")")
	}
	return name[:length], "", length
}
