package table

import (
	"fmt"
	"slices"

	"github.com/tci/tci/compiler/table/internal/cell"
	"github.com/tci/tci/compiler/table/internal/limit"
	"github.com/tci/tci/compiler/table/internal/xlsx"
)

// readWorkbook fills the table from one sheet of an xlsx file.
func (t *Table) readWorkbook(data []byte, name string) error {
	book, err := xlsx.Open(data)
	if err != nil {
		return err
	}
	sheet, err := book.Sheet(name)
	if err != nil {
		return err
	}
	var records []record
	for row, err := range sheet.Rows() {
		if err != nil {
			return err
		}
		if records = append(records, record{line: row.Line, cells: slices.Clone(row.Cells)}); len(records) == sampleRows {
			break
		}
	}
	if len(records) == 0 {
		return fmt.Errorf("sheet %q is empty", sheet.Name)
	}
	at := findHeader(records)
	width := records[at].extent()
	t.setHeader(records, at, width)
	t.storage, t.workbook = make([][]cell.Storage, width), true

	b, cells, size := newBuilder(width), make([]string, width), int64(0)
	for row, err := range sheet.Rows() {
		if err != nil {
			return err
		}
		clear(cells)
		copy(cells, row.Cells) // whatever lies right of the header has no name to be asked for by
		if row.Line <= records[at].line || (record{cells: cells}).filled() == 0 {
			continue
		}
		for i := range width {
			if t.storage[i] = append(t.storage[i], cell.Typed); i < len(row.Storage) {
				t.storage[i][len(t.storage[i])-1] = row.Storage[i]
			}
		}
		if b.add(row.Line, cells); b.full() {
			// Shared strings and skipped cells make a sheet larger than its XML.
			size += int64(b.size)
			if err := limit.Expansion(int64(len(data)), size); err != nil {
				return err
			}
			t.append(b.take(nil))
		}
	}
	t.append(b.take(nil))
	for i, storage := range t.storage {
		if !slices.Contains(storage, cell.Double) {
			t.storage[i] = nil
		}
	}
	t.nameOrigins()
	t.dropTotals()
	return nil
}
