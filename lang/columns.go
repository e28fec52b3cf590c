package lang

import (
	"slices"

	"github.com/tci/tci/internal/syntax"
)

func (p *parser) columns(g columnGroup) *syntax.Columns {
	if g.Factor != nil {
		g.Type = *g.Factor
	}
	p.clings[g.Type.Pos.Offset] = g.Dates != nil || g.Options != nil
	columns := &syntax.Columns{Span: spanOf(g.Tokens), Names: names(g.Names), Type: newName(g.Type)}
	fields := map[string]**syntax.String{"format": &columns.Format, "period": &columns.Period, "ref": &columns.Ref, "contrasts": &columns.Contrasts}
	set := func(name *syntax.Name, value *syntax.String) {
		if *fields[name.Text] != nil {
			p.report(name, name.Text+" is given twice", "")
		}
		*fields[name.Text] = value
	}
	for _, option := range g.Dates {
		set(newName(option.Name), newString(option.Value))
	}
	for _, option := range g.Options {
		switch value := p.level(option.Value); {
		case option.Name != nil:
			set(newName(*option.Name), value)
		case slices.ContainsFunc(columns.Levels, func(s *syntax.String) bool { return s.Value == value.Value }):
			p.report(value, "the level "+syntax.Print(value)+" is given twice", "")
		default:
			columns.Levels = append(columns.Levels, value)
		}
	}
	if c := columns.Contrasts; c != nil && c.Value != "sum" {
		p.report(c, `the only contrasts that can be asked for are "sum"`, "without any, each level is compared with the reference")
	} else if c != nil && columns.Ref != nil {
		p.report(columns.Ref, "sum contrasts have no reference level", "list the levels in order: the last has no coefficient")
	}
	return columns
}

// level reads a literal as text: 2 is "2".
func (p *parser) level(g signedValue) *syntax.String {
	e := p.signed(g)
	if text, ok := e.(*syntax.String); ok {
		return text
	}
	return &syntax.String{Span: e.Extent(), Value: syntax.Print(e)}
}
