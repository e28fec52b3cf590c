package bind

import (
	"errors"

	"github.com/tci/tci/compiler/internal/cells"
	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
)

// newFrame returns a frame of the table's rows or, with their layout, of its cells.
func newFrame(m *model.Model, config frame.Config, options Options) (*frame.Frame, *cells.Layout, error) {
	switch {
	case m.Cells == nil:
		f, err := frame.New(m, config)
		return f, nil, err
	case options.New != nil:
		return nil, nil, errors.New("a model with cells cannot score new rows: it predicts the cells after its cutoff")
	case options.HoldOut != nil:
		return nil, nil, errors.New("a model with cells cannot hold rows out: test it at earlier cutoffs instead")
	}
	layout, err := cells.Lay(m, config, options.Simulate)
	if err != nil {
		return nil, nil, err
	}
	return layout.Frame, layout, nil
}

// noun is what messages call the rows that are bound.
func (b *binder) noun() string {
	if b.layout != nil {
		return "cell"
	}
	return "row"
}

// arrangeCells gives the graph its cells, in its own order.
func (b *binder) arrangeCells() error {
	if b.layout == nil {
		return nil
	}
	c, order := *b.layout.Cells, b.g.Input
	c.Origin, c.Calendar, c.Segment = frame.Gather(c.Origin, order), frame.Gather(c.Calendar, order), frame.Gather(c.Segment, order)
	if c.Eventual = b.arrange(c.Eventual); c.Hazard != nil {
		h := *c.Hazard
		h.Spell, h.Rows, h.Amount, h.EventualAmount = frame.Gather(h.Spell, order), b.arrange(h.Rows), b.arrange(h.Amount), b.arrange(h.EventualAmount)
		c.Hazard = &h
	}
	b.g.Cells = &c
	return nil
}
