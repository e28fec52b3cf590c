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
		c, b, next := *whole, newBuilder(1), 0
		c.table, c.blocks = &part, nil
		for row, text := range whole.all() {
			if next == len(rows) || row != int(rows[next]) {
				continue
			}
			b.add(next, []string{text})
			if next++; b.full() || next == len(rows) {
				alone := b.take(nil)
				alone.starts = make([]uint32, c.index+1) // the column keeps its index, and starts the block
				c.blocks = appendBlock(c.blocks, alone)
			}
		}
		return &c, nil
	}
	return &part
}
