package table

import "fmt"

// Select returns a table of some rows, which must be given in ascending order. They keep their lines.
func (t *Table) Select(rows []int32) *Table {
	part := *t
	part.rows, part.blocks = len(rows), nil
	part.line = func(row int) int { return t.Line(int(rows[row])) }
	part.load = func(index int) (*Column, error) {
		whole, err := t.at(index)
		if err != nil {
			return nil, err
		}
		c := &Column{table: &part, name: whole.name, index: index, storage: whole.storage, quoted: whole.quoted}
		if len(c.storage) > 1 {
			c.storage = nil
			for _, row := range rows {
				c.storage = append(c.storage, whole.storage[row])
			}
		}
		b, next := newBuilder(1), 0
		for row, text := range whole.all() {
			if next == len(rows) || row != int(rows[next]) {
				continue
			}
			b.add(next, []string{text})
			if next++; b.full() || next == len(rows) {
				c.blocks = appendBlock(c.blocks, b.take(nil))
			}
		}
		return c, nil
	}
	return &part
}

// With returns a table in which a series takes the place of the column that answers to its name, or
// follows the others if none does. The rows keep their lines.
func (t *Table) With(s Series) (*Table, error) {
	found := append(t.matches(s.name), len(t.names))
	if len(found) > 2 {
		_, err := t.Column(s.name)
		return nil, err
	}
	if s.rows != t.rows {
		return nil, fmt.Errorf("%s: column %s has %d rows but the table has %d", t.name, s.name, s.rows, t.rows)
	}
	alone, err := New(t.name, s)
	if err != nil {
		return nil, err
	}
	wider := *t
	if wider.line, alone.line = t.Line, t.Line; found[0] == len(t.names) {
		wider.names = append(t.Names(), s.name)
	}
	wider.load = func(index int) (*Column, error) {
		if index == found[0] {
			return alone.at(0)
		}
		return t.at(index)
	}
	return &wider, nil
}
