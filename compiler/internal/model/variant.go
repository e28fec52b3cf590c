package model

import (
	"slices"

	"github.com/tci/tci/internal/spelling"
	"github.com/tci/tci/internal/syntax"
)

// base names the model without variants.
const base = "base"

// scope holds named things in the order in which their names first came.
type scope[T any] struct {
	names []string
	items []T
	index map[string]int
}

func (s *scope[T]) get(name string) (item T) {
	if i, ok := s.index[name]; ok {
		return s.items[i]
	}
	return item
}

func (s *scope[T]) put(name string, item T) {
	if i, ok := s.index[name]; ok {
		s.items[i] = item
		return
	}
	if s.index == nil {
		s.index = map[string]int{}
	}
	s.index[name] = len(s.items)
	s.names, s.items = append(s.names, name), append(s.items, item)
}

// all returns the statements of one kind.
func all[T interface {
	syntax.Stmt
	comparable
}](s *scope[syntax.Stmt]) (list []T) {
	for _, item := range s.items {
		if stmt, ok := item.(T); ok {
			list = append(list, stmt)
		}
	}
	return distinct(list)
}

// program is the statements that are in force once the variants have been applied.
type program struct {
	values    scope[syntax.Stmt] // constants, lets, term sets, latents and cells
	layout    *syntax.Cells      // or nil
	subset    *syntax.Keep       // or nil
	columns   scope[Declaration]
	nets      scope[*syntax.Network]
	responses scope[*syntax.Outcome]

	dropped  map[string]bool // latents and term sets
	drops    []drop
	formulas []syntax.Expr // of every statement applied, even if another has replaced it
}

// drop takes terms out of the outcomes that were stated before it.
type drop struct {
	item syntax.Expr
	from []*syntax.Name // the Name nodes of those statements
}

func (c *checker) assemble(chosen []string) {
	c.program = &program{dropped: map[string]bool{}}
	var variants scope[*syntax.Variant]
	for _, s := range c.file.Stmts {
		v, ok := s.(*syntax.Variant)
		switch {
		case !ok:
		case v.Name.Text == base:
			c.errorf(v.Name, "the name %s stands for the model without variants", base)
		case variants.get(v.Name.Text) != nil:
			c.errorf(v.Name, "variant %s is already declared on line %d", v.Name.Text, variants.get(v.Name.Text).Start.Line)
		default:
			variants.put(v.Name.Text, v)
		}
	}
	c.model.Variants = variants.names
	c.apply(c.file.Stmts)
	for _, name := range chosen {
		if v := variants.get(name); v != nil {
			c.model.Applied = append(c.model.Applied, name)
			c.apply(v.Stmts)
		} else if name != base {
			c.errorf(nil, "there is no variant %s", name).Hint = choices(name, variants.names)
		}
	}
}

// apply adds the statements of the file or of one variant, in place of any with the same names.
func (c *checker) apply(stmts []syntax.Stmt) {
	var keep *syntax.Keep
	first := map[[2]string]*syntax.Name{}
	fresh := func(space string, name *syntax.Name) bool {
		key := [2]string{space, name.Text}
		if earlier := first[key]; earlier != nil {
			c.errorf(name, "%s is already declared on line %d", name.Text, earlier.Start.Line)
			return false
		}
		first[key] = name
		return true
	}
	for _, s := range stmts {
		for _, name := range valueNames(s) {
			if fresh("value", name) {
				c.values.put(name.Text, s)
				delete(c.dropped, name.Text)
			}
		}
		switch s := s.(type) {
		case *syntax.Data:
			for _, line := range s.Columns {
				for _, name := range line.Names {
					if fresh("column", name) {
						c.columns.put(name.Text, declare(name, line))
					}
				}
			}
		case *syntax.Keep:
			if keep != nil {
				c.errorf(s, "the model already has a keep statement on line %d", keep.Start.Line).Hint = `join the conditions with "and"`
			} else {
				keep, c.subset = s, s
			}
		case *syntax.Terms:
			c.formulas = append(c.formulas, s.Formula)
		case *syntax.Network:
			if fresh("network", s.Name) {
				c.nets.put(s.Name.Text, s)
			}
		case *syntax.Outcome:
			if fresh("outcome", s.Name) {
				c.applyOutcome(s)
			}
		case *syntax.Drop:
			for _, item := range s.Items {
				c.applyDrop(item)
			}
		}
	}
}

func valueNames(s syntax.Stmt) (names []*syntax.Name) {
	switch s := s.(type) {
	case *syntax.Const:
		names = append(names, s.Name)
	case *syntax.Let:
		names = append(names, s.Name)
	case *syntax.Terms:
		names = append(names, s.Name)
	case *syntax.Cells:
		names = append(names, s.Name)
	case *syntax.Latent:
		for _, group := range s.Groups {
			names = append(names, group.Names...)
		}
	}
	return names
}

func declare(name *syntax.Name, line *syntax.Columns) Declaration {
	d := Declaration{Name: name, Type: TypeNamed(line.Type.Text), Ref: line.Ref, Period: line.Period, Levels: line.Levels, Sum: line.Contrasts != nil}
	if line.Format != nil {
		d.Format = line.Format.Value
	}
	return d
}

func (c *checker) applyOutcome(s *syntax.Outcome) {
	name := s.Name.Text
	if s.HasBody {
		c.responses.put(name, s)
		for _, clause := range s.Clauses {
			if p, ok := clause.(*syntax.Predictor); ok {
				c.formulas = append(c.formulas, p.Formula)
			}
		}
		return
	}
	old := c.responses.get(name)
	if old == nil {
		c.errorf(s.Name, "there is no outcome %s whose family could change", name).Hint = choices(name, c.responses.names)
		return
	}
	swapped := *old
	swapped.Family = s.Family
	if s.Given != nil {
		swapped.Given = s.Given
	}
	c.responses.put(name, &swapped)
}

func (c *checker) applyDrop(item syntax.Expr) {
	switch e := item.(type) {
	case *syntax.Binary:
		if e.Op == "+" {
			c.applyDrop(e.X)
			c.applyDrop(e.Y)
			return
		}
	case *syntax.Name:
		switch c.values.get(e.Text).(type) {
		case *syntax.Latent, *syntax.Terms:
			c.dropped[e.Text] = true
			return
		}
	}
	d := drop{item: item}
	for _, o := range c.responses.items {
		d.from = append(d.from, o.Name)
	}
	c.drops = append(c.drops, d)
}

// dropTerms applies the drops of single terms to the predictors.
func (c *checker) dropTerms(predictors map[*Outcome]*sum) {
	if len(c.drops) == 0 {
		return
	}
	// A term counts as known if any formula has it, or had it, so that variants compose in any order.
	known, labels, found := map[string]bool{}, slices.Clone(c.values.names), c.found
	for _, formula := range c.formulas {
		for _, t := range c.expand(formula).terms {
			known[t.key()] = true
			labels = append(labels, t.Label())
		}
	}
	c.found = found // the mistakes of a formula in force have been reported, and the others do not matter
	for _, d := range c.drops {
		gone := c.expand(d.item)
		if gone.intercept != unstated {
			c.errorf(d.item, "drop cannot remove the intercept").Hint = "state the outcome again, with 0 + in its predictor"
		}
		for _, t := range gone.terms {
			if !known[t.key()] {
				c.errorf(d.item, "cannot drop %s: it is not a latent, a term set or a term of any predictor", t.Label()).
					Hint = nearestTerm(t.Label(), labels)
			}
		}
		for o, s := range predictors {
			if slices.Contains(d.from, o.Syntax.Name) {
				s.remove(gone)
			}
		}
	}
}

func nearestTerm(label string, known []string) string {
	if near := spelling.Nearest(label, known); near != "" && near != label {
		return "did you mean " + near + "?"
	}
	return ""
}
