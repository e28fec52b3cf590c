package model

import (
	"fmt"
	"slices"

	"github.com/tci/tci/internal/network"
	"github.com/tci/tci/internal/syntax"
)

// network resolves a network and all of its measures. It returns nil on a circular definition.
func (c *checker) network(s *syntax.Network) *Network {
	name := s.Name.Text
	if n := c.networks[name]; n != nil {
		return n
	}
	if !c.enter("network "+name, s.Name) {
		return nil
	}
	defer c.leave()
	n := &Network{Name: name, Ends: [2]Key{c.key(s.Source), c.key(s.Target)}, syntax: s}
	n.From, n.Until = c.value(s.From), c.value(s.Until)
	operands := []*Expr{n.Ends[0].Expr, n.Ends[1].Expr, n.From, n.Until}
	if s.Weight != nil {
		n.Weight = c.value(s.Weight)
		operands = append(operands, n.Weight)
	}
	if s.Source.Text == s.Target.Text {
		c.errorf(s.Target, "the two ends of an edge must be different columns")
	}
	for end, at := range []*syntax.Name{s.Source, s.Target} {
		for measure, kind := range network.Names {
			n.Measures = append(n.Measures, c.intern(Expr{
				Op: OpMeasure, Name: name, Args: operands, Network: n,
				Request: network.Request{Measure: network.Measure(measure), End: network.End(end)},
				Syntax:  &syntax.Measure{Span: s.Name.Span, Network: s.Name, Kind: &syntax.Name{Text: kind}, Args: []syntax.Expr{at}},
			}))
		}
	}
	c.networks[name] = n
	return n
}

func (c *checker) measure(s *syntax.Measure) *Expr {
	stmt := c.nets.get(s.Network.Text)
	if stmt == nil {
		if name := s.Network.Text + "." + s.Kind.Text; syntax.Respell(name) != "" {
			c.errorf(s, "there is no function %s", name).Hint = c.functionHint(name)
		} else {
			c.errorf(s.Network, "there is no network %s", s.Network.Text).Hint = choices(s.Network.Text, c.nets.names)
		}
		return c.node(opInvalid, s)
	}
	measure, known := network.Lookup(s.Kind.Text)
	if !known {
		c.errorf(s.Kind, "there is no network measure %s", s.Kind.Text).Hint = choices(s.Kind.Text, network.Names[:])
	}
	end := -1
	if len(s.Args) == 1 {
		if name, ok := s.Args[0].(*syntax.Name); ok {
			end = slices.Index([]string{stmt.Source.Text, stmt.Target.Text}, name.Text)
		}
	}
	if end < 0 {
		c.errorf(s, "a measure takes one end of the row's edge").
			Hint = fmt.Sprintf("the ends of %s are %s and %s", s.Network.Text, stmt.Source.Text, stmt.Target.Text)
	}
	if n := c.network(stmt); n != nil && known && end >= 0 {
		return n.Measures[end*len(network.Names)+int(measure)]
	}
	return c.node(opInvalid, s)
}
