package frame

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/parallel"
	"github.com/tci/tci/internal/syntax"
)

// source is a column in each of the frame's tables, with nil where it is absent.
type source struct{ parts []*table.Column }

func (f *Frame) findColumns() (found syntax.Diagnostics) {
	f.columns = map[string]*source{}
	required := [][]string{
		model.Columns(slices.Concat(f.config.Everywhere, f.config.InTable)...),
		model.Columns(f.config.Everywhere...),
	}
	for _, e := range f.needed {
		if !e.IsColumn() || f.columns[e.Name] != nil {
			continue
		}
		s := &source{parts: make([]*table.Column, len(f.tables))}
		f.columns[e.Name] = s
		for i, t := range f.tables {
			column, err := t.Column(e.Name)
			if s.parts[i] = column; err == nil {
				continue
			}
			if !errors.Is(err, table.ErrNoColumn) {
				found = append(found, f.model.File.Errorf(e.Syntax, "%v", err))
			} else if slices.Contains(required[i], e.Name) {
				d := f.model.File.Errorf(e.Syntax, "%s has no column %s", t.Name(), syntax.QuoteName(e.Name))
				d.Hint = f.model.ColumnHint(e, t.Names())
				found = append(found, d)
				break
			}
		}
	}
	return found
}

// columnNotes returns the doubts that reading the columns raised.
func (f *Frame) columnNotes() (list []string) {
	for _, name := range slices.Sorted(maps.Keys(f.columns)) {
		for _, column := range f.columns[name].parts {
			if column != nil {
				list = append(list, column.Notes()...)
			}
		}
	}
	return slices.Compact(list)
}

// strayDeclarations warns of declared names that are neither in the table nor used: likely slips.
func (f *Frame) strayDeclarations() (list []string) {
	used := model.Columns(f.model.Exprs...)
	for _, d := range f.model.Declared {
		t, name := f.config.Table, d.Name.Text
		if t.Has(name) || slices.Contains(used, name) || d.Type == model.Factor && slices.Contains(f.model.Names, name) {
			continue
		}
		warning := fmt.Sprintf("the model declares %s, but the data has no such column", name)
		if hint := syntax.Suggest(name, t.Names()); hint != "" {
			warning += "; " + hint
		}
		list = append(list, warning)
	}
	return list
}

func (f *Frame) assignTypes() syntax.Diagnostics {
	var names []string
	for _, e := range f.needed {
		if e.Op == model.OpColumn && f.model.Declaration(e.Name) == nil {
			names = append(names, e.Name)
		}
	}
	kinds := make([]model.Type, len(names))
	parallel.For(f.config.Threads, len(names), func(_, i int) { kinds[i] = f.infer(names[i]) })
	for {
		var found syntax.Diagnostics
		f.types, found = f.model.Types(func(name string) model.Type {
			if i := slices.Index(names, name); i >= 0 {
				return kinds[i]
			}
			return model.Unknown
		})
		changed := false
		for _, e := range f.usedAsDates() {
			// An empty column has no type of its own, and dates may have passed for numbers.
			if i := slices.Index(names, e.Name); e.Op == model.OpColumn && i >= 0 && kinds[i] <= model.Number {
				kinds[i], changed = model.Date, true
			}
		}
		if !changed {
			return found
		}
	}
}

func (f *Frame) infer(name string) model.Type {
	if f.config.Frozen != nil && f.config.Frozen.Types[name] != "" {
		return model.TypeNamed(f.config.Frozen.Types[name])
	}
	for _, column := range f.columns[name].parts {
		if column == nil {
			continue
		}
		switch column.Kind() {
		case table.Number:
			return model.Number
		case table.Date:
			return model.Date
		case table.Text:
			return model.Factor
		}
	}
	return model.Unknown
}

// usedAsDates returns the expressions that stand where only a date makes sense.
func (f *Frame) usedAsDates() (list []*model.Expr) {
	isDate := func(e *model.Expr) bool { return f.Type(e) == model.Date }
	if c := f.model.Cells; c != nil && c.Period != graph.Numbered {
		list = slices.DeleteFunc([]*model.Expr{c.Origin, c.Event, c.Until}, func(e *model.Expr) bool { return e == nil })
	}
	for _, e := range f.needed {
		switch {
		case e.Op == "year" || e.Op == "month" || e.Op == "weekday" || e.Op == "-" && isDate(e.Args[1]):
			list = append(list, e.Args[0])
		case e.Op == "-" && isDate(e.Args[0]) && slices.Contains(f.model.Bounds(), e):
			list = append(list, e.Args[1])
		case model.IsComparison(e.Op) && slices.ContainsFunc(e.Args, isDate):
			list = append(list, e.Args...)
		case e.Op == model.OpMeasure && (isDate(e.Network.From) || isDate(e.Network.Until)):
			list = append(list, e.Network.From, e.Network.Until)
		}
	}
	return list
}

// read parses a column in every table.
func (f *Frame) read(e *model.Expr) (Value, error) {
	if f.Type(e).IsText() {
		return f.readText(e)
	}
	all := []float64{}
	for i, column := range f.columns[e.Name].parts {
		if column == nil {
			all = append(all, filled(f.tables[i].Rows(), gapOf(e, absent).number())...)
			continue
		}
		numbers, err := f.parse(e, column)
		if err != nil {
			return Value{}, err
		}
		gap := gapOf(e, missing).number()
		for row, x := range numbers {
			if math.IsNaN(x) {
				numbers[row] = gap
			}
		}
		if len(all) == 0 && len(numbers) > 0 {
			all = numbers
		} else {
			all = append(all, numbers...)
		}
	}
	return Value{Numbers: all}, nil
}

func (f *Frame) parse(e *model.Expr, column *table.Column) (numbers []float64, err error) {
	var cell *table.CellError
	d := f.model.Declaration(e.Name)
	switch {
	case e.Op == model.OpYesNo:
		if numbers, err = column.YesNo(); errors.As(err, &cell) {
			code := cell.Value
			if column.Kind() != table.Number {
				code = syntax.QuoteString(code)
			}
			err = fmt.Errorf("%w\n  hint: for other codes, compare the column with the one that means yes, as in let event = %s == %.60s",
				err, syntax.QuoteName(e.Name), code)
		}
		return numbers, err
	case f.Type(e) == model.Date && d != nil:
		numbers, err = column.Dates(d.Format)
		for row, period := 0, f.model.PeriodOf(e); period != graph.Numbered && row < len(numbers); row++ {
			if !math.IsNaN(numbers[row]) {
				numbers[row] = model.LastDay(period, numbers[row])
			}
		}
		return numbers, err
	case f.Type(e) == model.Date:
		numbers, err = column.Dates("")
	default:
		numbers, err = column.Numbers()
	}
	if errors.As(err, &cell) && strings.HasPrefix(cell.Reason, "is not") && d == nil && f.config.Frozen == nil {
		err = fmt.Errorf("%w\n  hint: correct the cell, or if the column holds categories declare it: data { %s: factor }", err, syntax.QuoteName(e.Name))
	}
	return numbers, err
}

func (f *Frame) readText(e *model.Expr) (Value, error) {
	var parts []Value
	for i, column := range f.columns[e.Name].parts {
		if column == nil {
			parts = append(parts, Value{Codes: filled(f.tables[i].Rows(), gapOf(e, absent).code())})
			continue
		}
		levels, codes, err := column.IDs()
		if err != nil {
			return Value{}, err
		}
		for row, code := range codes {
			if code < 0 {
				codes[row] = gapOf(e, missing).code()
			}
		}
		parts = append(parts, Value{Codes: codes, Levels: levels})
	}
	if len(parts) == 1 {
		return parts[0], nil
	}
	levels, codes := Union(parts...)
	return Value{Codes: slices.Concat(codes...), Levels: levels}, nil
}
