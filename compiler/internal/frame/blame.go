package frame

import (
	"fmt"
	"strings"

	"github.com/tci/tci/compiler/internal/model"
)

var faults = [reasons]string{
	logOfZero:      "the log of 0",
	logOfNegative:  "the log of a negative number",
	rootOfNegative: "the root of a negative number",
	divisionByZero: "a division by 0",
	notFinite:      "too large or undefined",
	notYesNo:       "neither 0 nor 1",
	notWhole:       "no whole number of at most 15 digits, as the time of a series must be",
}

func (f *Frame) origin(g Gap) *model.Expr { return f.model.Exprs[reason(g)/reasons] }

// Column returns the name of the column that is missing, for a gap that is not a fault.
func (f *Frame) Column(g Gap) string { return f.origin(g).Name }

// Explain says in a few words why a row has no value.
func (f *Frame) Explain(g Gap) string {
	switch e := f.origin(g); g.reason() {
	case missing, absent:
		return e.Name + " is missing"
	case endsEarly:
		return fmt.Sprintf("%s is before %s", e.Network.Until, e.Network.From)
	case negativeWeight:
		return fmt.Sprintf("the weight %s is negative", e.Network.Weight)
	default:
		return fmt.Sprintf("%s is %s", e, faults[g.reason()])
	}
}

// Fault returns the error for a fault in a row, with its line, column and value.
func (f *Frame) Fault(g Gap, row int) error {
	e := f.origin(g)
	culprits := []*model.Expr{e}
	switch g.reason() {
	case endsEarly:
		return f.Errorf(row, []*model.Expr{e.Network.Until, e.Network.From}, "ends an edge before it starts")
	case negativeWeight:
		return f.Errorf(row, []*model.Expr{e.Network.Weight}, "gives an edge a negative weight")
	case divisionByZero:
		culprits = e.Args[1:]
	}
	return f.Errorf(row, culprits, "makes %s %s", e, faults[g.reason()])
}

// Errorf returns an error for the first cell of a row that the culprits read, and quotes the next
// few. The reason continues a sentence that starts with that cell's value.
func (f *Frame) Errorf(row int, culprits []*model.Expr, format string, args ...any) error {
	const quoted = 3
	part, reason := 0, fmt.Sprintf(format, args...)
	if f.cells != nil {
		return f.cells.blame(row, culprits, reason)
	}
	if first := f.tables[0].Rows(); row >= first {
		part, row = 1, row-first
	}
	var names, others []string
	for _, name := range model.Columns(culprits...) {
		if f.columns[name].parts[part] != nil {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return fmt.Errorf("%s:%d: this row %s", f.tables[part].Name(), f.tables[part].Line(row), reason)
	}
	for _, name := range names[1:min(len(names), 1+quoted)] {
		others = append(others, fmt.Sprintf("%s is %.60q", name, f.columns[name].parts[part].Cell(row)))
	}
	if len(others) > 0 {
		reason += " (" + strings.Join(others, ", ") + ")"
	}
	return f.columns[names[0]].parts[part].Errorf(row, "%s", reason)
}
