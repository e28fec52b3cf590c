// Package frame evaluates a model's expressions on a table, a whole column at a time.
//
// The rows of a frame are those of the table and then the new rows. Expressions that do not depend
// on one another run in parallel, and a value is let go as soon as nothing more needs it.
package frame

import (
	"cmp"
	"slices"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/parallel"
)

// Config says what to evaluate, and on what.
type Config struct {
	Table, New *table.Table // New may be nil
	// Every table must have the columns of Everywhere, the first table those of InTable, and none
	// those of Optional.
	Everywhere, InTable, Optional []*model.Expr
	// Frozen, if not nil, has the types, scales and bases to use in place of learning them.
	Frozen  *graph.Frozen
	Threads int
}

// Frame holds the values of expressions.
type Frame struct {
	Rows int
	// Later marks the rows that the others must not see: future and new rows. HeldOut, which may be
	// nil or short, marks further rows that scale() and the bases leave out. Set both before evaluating anything
	// that looks across rows.
	Later, HeldOut []bool

	config  Config
	model   *model.Model
	tables  []*table.Table
	needed  []*model.Expr
	columns map[string]*source
	cells   *spread // nil unless the frame's rows are cells

	// These are by the ID of an expression.
	types    []model.Type
	values   []Value
	done     []bool
	uses     []int // by expressions not yet evaluated, and 1 more for a root
	scales   []graph.Scale
	bases    []graph.Basis
	warnings []string
}

// New finds the columns that the expressions read and gives them their types.
func New(m *model.Model, config Config) (*Frame, error) {
	n := len(m.Exprs)
	f := &Frame{
		config: config, model: m, tables: []*table.Table{config.Table}, Rows: config.Table.Rows(),
		values: make([]Value, n), done: make([]bool, n), uses: make([]int, n),
		scales: make([]graph.Scale, n), bases: make([]graph.Basis, n), warnings: make([]string, n),
	}
	f.Later = make([]bool, f.Rows)
	if config.New != nil {
		f.tables = append(f.tables, config.New)
		f.Rows += config.New.Rows()
		f.Later = append(f.Later, filled(config.New.Rows(), true)...)
	}
	roots := slices.Concat(config.Everywhere, config.InTable, config.Optional)
	f.needed = model.Reach(roots...)
	f.countUses(roots)
	found := f.findColumns()
	mistyped := f.assignTypes()
	if err := append(found, mistyped...).Err(); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *Frame) countUses(roots []*model.Expr) {
	for _, e := range roots {
		f.uses[e.ID]++
	}
	for _, e := range model.Reach(roots...) {
		for _, arg := range e.Args {
			if !f.done[e.ID] {
				f.uses[arg.ID]++
			}
		}
	}
}

// Evaluate reads every column and computes the roots, which must be among those of the Config.
func (f *Frame) Evaluate(roots ...*model.Expr) error {
	var stages [][]*model.Expr
	depth := make([]int, len(f.done))
	columns := slices.DeleteFunc(slices.Clone(f.needed), func(e *model.Expr) bool { return !e.IsColumn() })
	// IDs take longest, so they start first.
	slices.SortStableFunc(columns, func(a, b *model.Expr) int { return cmp.Compare(f.Type(b), f.Type(a)) })
	for _, e := range model.Reach(append(columns, roots...)...) {
		if f.done[e.ID] || e.IsLiteral() {
			continue
		}
		for _, arg := range e.Args {
			depth[e.ID] = max(depth[e.ID], depth[arg.ID])
		}
		if depth[e.ID]++; depth[e.ID] > len(stages) {
			stages = append(stages, nil)
		}
		stages[depth[e.ID]-1] = append(stages[depth[e.ID]-1], e)
	}
	for _, stage := range stages {
		if err := f.run(stage); err != nil {
			return err
		}
	}
	return nil
}

// run evaluates expressions whose operands are ready.
func (f *Frame) run(stage []*model.Expr) error {
	for _, n := range f.model.Networks {
		f.measure(n, slices.DeleteFunc(slices.Clone(stage), func(e *model.Expr) bool { return e.Network != n }))
	}
	errs := make([]error, len(stage))
	parallel.For(f.config.Threads, len(stage), func(_, i int) {
		if e := stage[i]; e.Op != model.OpMeasure {
			f.values[e.ID], errs[i] = f.compute(e)
		}
	})
	for _, e := range stage {
		f.done[e.ID] = true
		for _, arg := range e.Args {
			if f.uses[arg.ID]--; f.uses[arg.ID] == 0 {
				f.Release(arg)
			}
		}
	}
	return cmp.Or(errs...)
}

// Value returns the value of a root that has been evaluated. The caller must not change it.
func (f *Frame) Value(e *model.Expr) Value {
	switch {
	case e.Op == model.OpText:
		return Value{Codes: make([]int32, f.Rows), Levels: []string{e.Text}}
	case e.IsLiteral():
		return Value{Numbers: filled(f.Rows, e.Number)}
	}
	return f.values[e.ID]
}

// Release lets go of a value.
func (f *Frame) Release(e *model.Expr) { f.values[e.ID] = Value{} }

// Type returns the type of an expression.
func (f *Frame) Type(e *model.Expr) model.Type { return f.types[e.ID] }

// HalfDay returns half a day in the units of e, if e is a difference of dates or a multiple of one.
// If the dates have a longer period it is half of that. Otherwise it returns 0.
func (f *Frame) HalfDay(e *model.Expr) float64 {
	if len(e.Args) != 2 {
		return 0
	}
	x, y := e.Args[0], e.Args[1]
	switch {
	case e.Op == "-" && f.Type(y) == model.Date:
		return model.MeanDays(f.model.PeriodIn(e)) / 2
	case e.Op == "/" && y.Op == model.OpNumber && y.Number > 0:
		return f.HalfDay(x) / y.Number
	case e.Op == "*" && y.Op == model.OpNumber && y.Number > 0:
		return f.HalfDay(x) * y.Number
	case e.Op == "*" && x.Op == model.OpNumber && x.Number > 0:
		return f.HalfDay(y) * x.Number
	}
	return 0
}

// Learned returns the types, scales and bases that the frame has used.
func (f *Frame) Learned() graph.Frozen {
	frozen := graph.Frozen{Types: map[string]string{}, Scales: map[string]graph.Scale{}}
	for _, e := range f.needed {
		if e.Op == model.OpColumn && f.Type(e) != model.Unknown {
			frozen.Types[e.Name] = f.Type(e).String()
		} else if e.Op == "scale" {
			frozen.Scales[e.Name] = f.scales[e.ID]
		} else if e.Width() > 0 {
			if frozen.Bases == nil {
				frozen.Bases = map[string]graph.Basis{}
			}
			frozen.Bases[e.Name] = f.bases[e.ID]
		}
	}
	return frozen
}

// Warnings returns what reading and evaluation had to say.
func (f *Frame) Warnings() []string {
	var list []string
	for _, t := range f.tables {
		list = append(list, t.Notes()...)
	}
	list = slices.Concat(list, f.columnNotes(), f.strayDeclarations(), f.warnings)
	return slices.DeleteFunc(list, func(s string) bool { return s == "" })
}
