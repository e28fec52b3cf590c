package table

import (
	"fmt"
	"strings"
	"sync"

	"github.com/tci/tci/compiler/table/internal/cell"
	"github.com/tci/tci/compiler/table/internal/parquet"
)

// isParquet tells Parquet's magic number from a first column named PAR1 by the byte after it.
func isParquet(content string) bool {
	return strings.HasPrefix(content, "PAR1") && (strings.HasSuffix(content, "\x00PAR1") || len(content) > 4 && content[4] == 0x15)
}

// readParquet reads the names, and leaves each column to be decoded when it is first asked for.
func (t *Table) readParquet(data []byte) error {
	file, err := parquet.Open(data)
	if err != nil {
		return err
	}
	t.rows = file.Rows()
	var columns []func() (*Column, error)
	for i, name := range file.Names() {
		t.names = append(t.names, cell.Trim(name))
		columns = append(columns, sync.OnceValues(func() (*Column, error) { return t.decodeColumn(file, i) }))
	}
	t.load = func(index int) (*Column, error) { return columns[index]() }
	return nil
}

func (t *Table) decodeColumn(file *parquet.File, index int) (*Column, error) {
	c := &Column{table: t, name: t.names[index], index: index}
	b := newBuilder(1)
	storage, err := file.Column(index, func(text string) {
		if b.add(len(b.lines), []string{text}); b.full() {
			c.blocks = appendBlock(c.blocks, b.take(nil))
		}
	})
	if err != nil {
		return nil, fmt.Errorf("%s: column %s: %w", t.name, c.name, err)
	}
	if c.blocks = appendBlock(c.blocks, b.take(nil)); storage != cell.Typed {
		c.storage = []cell.Storage{storage}
	}
	return c, nil
}
