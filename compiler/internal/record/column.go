package record

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tci/tci/compiler/internal/frame"
	"github.com/tci/tci/compiler/internal/model"
)

// column is a column on its way back to the table: text, or numbers in which NaN is missing.
type column struct {
	name, header string
	kind         model.Type
	format       string // of a date
	numbers      []float64
	text         []string
}

func (r *recorder) written(name string) *column {
	i := slices.IndexFunc(r.columns, func(c *column) bool { return c.name == name })
	if i < 0 {
		return nil
	}
	return r.columns[i]
}

// open returns the column to write to. If the table has none, it holds values of that type.
func (r *recorder) open(e *model.Expr, otherwise model.Type) *column {
	c := r.written(e.Name)
	if c == nil {
		c = r.load(e, otherwise)
		r.columns = append(r.columns, c)
	}
	return c
}

// untouched returns a column as the table has it, or nil.
func (r *recorder) untouched(name string) *column {
	for _, e := range model.Reach(r.roots()...) {
		if e.IsColumn() && e.Name == name && r.table.Has(name) {
			return r.load(e, model.Number)
		}
	}
	return nil
}

func (r *recorder) load(e *model.Expr, otherwise model.Type) *column {
	c := &column{name: e.Name, header: e.Name, kind: r.frame.Type(e)}
	if own, err := r.table.Column(e.Name); err == nil {
		c.header = own.Name()
	}
	if d := r.model.Declaration(e.Name); d != nil {
		c.format = d.Format
	}
	if c.kind == model.Unknown {
		c.kind = otherwise
	}
	v := r.frame.Value(e)
	if !c.kind.IsText() {
		c.numbers = slices.Clone(v.Numbers)
		return c
	}
	c.text = make([]string, r.table.Rows())
	for row, code := range v.Codes {
		if code >= 0 {
			c.text[row] = v.Levels[code]
		}
	}
	return c
}

func (c *column) cells() Cells {
	if c.text != nil {
		return Cells{c.header, c.text}
	}
	text, layout := make([]string, len(c.numbers)), dateLayout(c.format)
	for row, x := range c.numbers {
		switch {
		case math.IsNaN(x):
		case c.kind == model.Date:
			text[row] = model.Day(x).Format(layout)
		default:
			text[row] = model.FormatNumber(x)
		}
	}
	return Cells{c.header, text}
}

// dateLayout returns how to write dates under a declared format. Every format reads 2019-12-31,
// except one that puts the day between the year and the month.
func dateLayout(format string) string {
	format = strings.ToLower(format)
	year, day, month := strings.Index(format, "y"), strings.Index(format, "d"), strings.Index(format, "m")
	if year < day && day < month {
		return "2006-02-01"
	}
	return time.DateOnly
}

func (c *column) isMissing(row int32) bool {
	if c.text != nil {
		return c.text[row] == ""
	}
	return math.IsNaN(c.numbers[row])
}

// cell is one value of a column.
type cell struct {
	number float64
	text   string
}

var blank = cell{number: math.NaN()}

func cellOf(literal *model.Expr) cell { return cell{literal.Number, literal.Text} }

func (c *column) get(row int32) cell {
	if c.text != nil {
		return cell{text: c.text[row]}
	}
	return cell{number: c.numbers[row]}
}

func (c *column) set(row int32, value cell) {
	if c.text != nil {
		c.text[row] = value.text
	} else {
		c.numbers[row] = value.number
	}
}

// holds applies a comparison to two values of the column.
func (c *column) holds(op string, x, y cell) bool {
	if c.text != nil {
		return (x.text == y.text) == (op == "==")
	}
	return frame.Compare(op, x.number, y.number)
}

// least returns the smallest value in the column that is wanted.
func (c *column) least(wanted func(cell) bool) (best cell, found bool) {
	for row := range int32(max(len(c.text), len(c.numbers))) {
		if v := c.get(row); !c.isMissing(row) && wanted(v) && (!found || v.number < best.number || v.text < best.text) {
			best, found = v, true
		}
	}
	return best, found
}
