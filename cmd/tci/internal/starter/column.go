package starter

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/days"
	"github.com/tci/tci/internal/syntax"
)

// maxLevels is the number of distinct texts beyond which a column is taken for an ID.
const maxLevels = 20

// The types of column, as a model declares them.
const (
	idType     = "id"
	numberType = "number"
	dateType   = "date"
	factorType = "factor"
)

var (
	idName    = regexp.MustCompile(`(?i:(^|[^a-z])id$|^id[^a-z]|^rownames$)|[a-z](ID|Id)$`)
	groupName = regexp.MustCompile(`(?i)^(subject|patient|person|student|school|site|cluster|herd|litter|firm|customer|buyer|seller|policy)$`)
)

// isID tells an ID by its name, by holding many texts, or by being a long run of whole numbers from 1.
func isID(name string, kind table.Kind, levels []string) bool {
	const fewGroups, longRun = 5, 400
	if idName.MatchString(name) || groupName.MatchString(name) && len(levels) > fewGroups {
		return true
	}
	if kind == table.Text {
		return len(levels) > maxLevels
	}
	return len(levels) > longRun && !slices.ContainsFunc(levels, func(level string) bool {
		n, err := strconv.Atoi(level)
		return err != nil || n < 1 || n > len(levels)
	})
}

// column is what we learn of one column of the table.
type column struct {
	name     string
	kind     string // one of the types, or "" if the column is of no use
	about    string // its content in a few words, or why it is of no use
	missing  []bool
	gaps     int       // missing cells
	distinct int       // values
	levels   []string  // of a factor
	values   []float64 // of numbers or dates, without the gaps
	cells    []float64 // the same by row, with NaN in the gaps
	binary   bool      // it holds yes and no, in some spelling
}

func (c *column) String() string { return syntax.QuoteName(c.name) }

// at returns a row's number or date, or NaN.
func (c *column) at(row int) float64 {
	if c.cells == nil {
		return math.NaN()
	}
	return c.cells[row]
}

// isWhole reports whether every row holds a whole number.
func (c *column) isWhole() bool {
	return c.kind == numberType && c.gaps == 0 && every(c.values, func(x float64) bool { return x == math.Trunc(x) })
}

func profile(t *table.Table, name string) *column {
	c := &column{name: name}
	source, err := t.Column(name)
	if err != nil {
		c.about = shorten(err.Error(), 300)
		return c
	}
	c.missing = source.Missing()
	for _, gap := range c.missing {
		if gap {
			c.gaps++
		}
	}
	if c.gaps == t.Rows() {
		c.about = "every cell is missing"
		return c
	}
	levels, _ := source.Levels()
	_, _, unsound := source.IDs()
	c.distinct = len(levels)
	switch kind := source.Kind(); {
	case unsound != nil && kind != table.Number:
		c.about = shorten(unsound.Error(), 300)
	case isID(name, kind, levels):
		c.kind, c.about = idType, fmt.Sprintf("%d distinct", len(levels))
	case kind == table.Number:
		values, err := source.Numbers()
		c.measure(numberType, values, err, func(x float64) string { return fmt.Sprintf("%.7g", x) })
	case kind == table.Date:
		values, err := source.Dates("")
		c.measure(dateType, values, err, formatDay)
	default:
		c.kind, c.levels, c.about = factorType, levels, listLevels(levels)
	}
	if answers, err := source.YesNo(); err == nil {
		c.binary = slices.Contains(answers, 0) && slices.Contains(answers, 1)
	}
	if c.kind != "" && c.gaps > 0 {
		c.about += fmt.Sprintf("; %d missing", c.gaps)
	}
	return c
}

// measure records the range of a column of numbers or dates, or why it could not be read.
func (c *column) measure(kind string, values []float64, err error, format func(float64) string) {
	if err != nil {
		c.about = shorten(err.Error(), 300)
		return
	}
	c.kind, c.cells, c.values = kind, values, slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	low, high := floats.Min(c.values), floats.Max(c.values)
	if c.about = format(low) + " to " + format(high); low == high {
		c.distinct, c.about = 1, "always "+format(low)
	}
}

func formatDay(day float64) string { return days.ISO(int(day)) }

func listLevels(levels []string) string {
	const shown = 4
	var list []string
	for _, level := range levels[:min(shown, len(levels))] {
		list = append(list, `"`+shorten(level, 20)+`"`)
	}
	if len(levels) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(list, ", "), len(levels)-shown)
	}
	return strings.Join(list, ", ")
}

// shorten makes any text fit to stand in a comment.
func shorten(text string, limit int) string {
	runes := []rune(text)
	if len(runes) > limit {
		runes = append(runes[:limit], []rune("...")...)
	}
	for i, r := range runes {
		if !unicode.IsGraphic(r) {
			runes[i] = ' '
		}
	}
	return string(runes)
}
