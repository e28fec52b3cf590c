package table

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
