package table

import (
	"slices"
	"strings"

	"github.com/tci/tci/compiler/table/internal/cell"
	"github.com/tci/tci/internal/csvout"
	"github.com/tci/tci/internal/triangle"
)

// sampleRows is how many rows that hold something are examined to find the separator and header.
const sampleRows = 200

// titleRows is how many rows may pass for titles.
const titleRows = 30

// A record is one of the first rows of a file.
type record struct {
	line  int
	cells []string
	rest  scanner // stands after the record, in a text file
}

// words counts the cells that are not numbers, dates or missing.
func (r record) words() int {
	n := 0
	for _, text := range r.cells {
		if kindOf(text) == Text {
			n++
		}
	}
	return n
}

func (r record) filled() int {
	n := 0
	for _, text := range r.cells {
		if text != "" {
			n++
		}
	}
	return n
}

// extent returns the number of cells up to the last that holds something.
func (r record) extent() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// findHeader returns the index of the record that names the columns. That is the first to fill more
// than half as many cells as the fullest row, unless a better one follows closely: a row of words
// above numbers that is fuller, or stands after an empty line. A wrong choice cannot pass unseen,
// since the model's columns would not be found.
func findHeader(records []record) int {
	fullest := 0
	for _, r := range records {
		fullest = max(fullest, r.filled())
	}
	header := slices.IndexFunc(records, func(r record) bool { return 2*r.filled() > fullest })
	if headsTriangle(records[header].cells) {
		return header
	}
	if header > 0 && records[header].words() < records[header].filled() {
		// This is data, under a header that leaves many columns unnamed.
		if above := records[header-1]; above.words() == above.filled() && len(above.cells) >= len(records[header].cells)-1 {
			return header - 1
		}
	}
	for i := header + 1; i < min(header+titleRows, len(records)-1); i++ {
		r, old := records[i], records[header]
		apart := r.line > records[i-1].line+1
		if (r.filled() > old.filled() || apart && r.filled() == old.filled()) && !repeats(r, old) && heads(r, records[i+1:]) {
			header = i
		}
	}
	return header
}

// heads reports whether r holds only words, one of them over a column of numbers or dates.
func heads(r record, below []record) bool {
	if r.words() < r.filled() {
		return false
	}
	for i, name := range r.cells {
		var counts [Text + 1]int
		for _, b := range below {
			if i < len(b.cells) {
				counts[kindOf(b.cells[i])]++
			}
		}
		if name != "" && counts[Number]+counts[Date] > counts[Text] {
			return true
		}
	}
	return false
}

// repeats reports whether most of r's names are in old, as where two files were joined.
func repeats(r, old record) bool {
	known := map[string]bool{}
	for _, name := range old.cells {
		known[strings.ToLower(name)] = name != ""
	}
	same := 0
	for _, name := range r.cells {
		if known[strings.ToLower(name)] {
			same++
		}
	}
	return 2*same > r.filled()
}

// setHeader names the table's columns after records[header], leaving any further ones unnamed.
func (t *Table) setHeader(records []record, header, width int) {
	t.names = make([]string, width)
	for i, name := range records[header].cells[:records[header].extent()] {
		t.names[i] = strings.Clone(csvout.Unescape(name))
	}
	if header > 0 {
		t.notef("the column names were taken from line %d, and the text above it was skipped", records[header].line)
	}
}

// headsTriangle reports whether cells are names and then the bare numbers of a triangle's delays. Such
// a header holds few words, and the rows below it grow shorter.
func headsTriangle(cells []string) bool {
	run := triangle.Find(cells)
	names := record{cells: cells[:run.From]}
	return run.Len() >= 3 && run.Bare && run.CountsDelays() && run.From > 0 && names.words() == names.filled()
}

// nameOrigins gives a name to the empty corner of a triangle. R's row names before x1, x2, x3 are no origins.
func (t *Table) nameOrigins() {
	run := triangle.Find(t.names)
	if run.Len() < 3 || run.From == 0 || t.names[run.From-1] != "" || t.Has("origin") {
		return
	}
	gaps := 0
	for _, text := range t.column(run.To - 1).all() {
		if cell.Missing(text) {
			gaps++
		}
	}
	if run.Bare || 2*gaps > t.rows {
		t.names[run.From-1] = "origin"
	}
}
