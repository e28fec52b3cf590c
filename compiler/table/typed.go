package table

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// Kind is what most of a column's cells look like.
type Kind int

// The kinds of column.
const (
	Empty  Kind = iota // every cell is missing
	Number             // more than half of the cells that are present are numbers
	Date               // more than half of them are dates
	Text               // anything else, yes and no included
)

// Kind infers the type of a column that the model does not declare.
func (c *Column) Kind() Kind {
	var present, numbers, dates int
	for _, text := range c.all() {
		if isMissing(text) {
			continue
		}
		present++
		if text[0] > '9' {
			continue
		}
		if _, ok := parseNumber(text); ok {
			numbers++
		} else if _, ok := parseDate(text, time.DateOnly); ok {
			dates++
		}
	}
	switch {
	case present == 0:
		return Empty
	case 2*numbers > present:
		return Number
	case 2*dates > present:
		return Date
	}
	return Text
}

// Numbers reads the column as finite numbers, with NaN for a missing cell.
func (c *Column) Numbers() ([]float64, error) { return c.parse(parseNumber, "is not a number") }

// Dates reads the column as whole days since 1970-01-01, with NaN for a missing cell. A time of day
// is dropped. The format, such as "dd/mm/yyyy", may be empty.
func (c *Column) Dates(format string) ([]float64, error) {
	layout := time.DateOnly
	if format != "" {
		layout = strings.NewReplacer("yyyy", "2006", "mm", "1", "dd", "2").Replace(format)
	}
	return c.parse(func(s string) (float64, bool) { return parseDate(s, layout) }, "is not a date")
}

// YesNo reads the column as 1 for yes and 0 for no, with NaN for a missing cell.
func (c *Column) YesNo() ([]float64, error) {
	return c.parse(func(s string) (float64, bool) {
		switch strings.ToLower(s) {
		case "1", "yes", "y", "true", "t":
			return 1, true
		case "0", "no", "n", "false", "f":
			return 0, true
		}
		return 0, false
	}, "is neither yes nor no")
}

func (c *Column) parse(parse func(string) (float64, bool), reason string) ([]float64, error) {
	values := make([]float64, c.table.rows)
	for row, text := range c.all() {
		value, ok := math.NaN(), true
		if !isMissing(text) {
			value, ok = parse(text)
		}
		if !ok {
			return nil, c.Errorf(row, "%s", reason)
		}
		values[row] = value
	}
	return values, nil
}

func parseNumber(s string) (float64, bool) {
	x, err := strconv.ParseFloat(s, 64)
	return x, err == nil && !math.IsInf(x, 0) && !math.IsNaN(x)
}

func parseDate(s, layout string) (float64, bool) {
	t, err := time.Parse(layout, s)
	return float64(t.Unix() / 86400), err == nil
}
