package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/days"
	"github.com/tci/tci/internal/render"
)

const (
	mostBins   = 8  // of a number
	mostLevels = 12 // of a factor
)

// covariate sorts the fitted rows into a few groups, by a column of the table or a network measure.
type covariate struct {
	name   string
	labels []string
	groups []uint8 // by fitted row
	gaps   bool    // whether some row has no value
	levels int     // of a factor; 0 for a number
	// summary is a number's least value, median, mean and greatest value.
	summary []string
}

// readCovariate reads a column as the model did, or else as what it looks like. The function fitted
// turns values by row of the table into values by fitted row.
func readCovariate(column *table.Column, declared string, fitted func(values []float64) []float64) covariate {
	if kind := column.Kind(); declared == "date" || declared == "" && kind == table.Date {
		if dates, err := column.Dates(""); err == nil {
			return binned(column.Name(), fitted(dates), func(x float64) string { return days.ISO(int(x)) })
		}
	} else if declared == "number" || declared == "" && kind == table.Number {
		if numbers, err := column.Numbers(); err == nil {
			return binned(column.Name(), fitted(numbers), shortNumber)
		}
	}
	levels, codes := column.Levels()
	values := make([]float64, len(codes))
	for i, code := range codes {
		if values[i] = float64(code); code < 0 {
			values[i] = math.NaN()
		}
	}
	return factor(column.Name(), fitted(values), levels)
}

func shortNumber(x float64) string {
	if x == math.Trunc(x) && math.Abs(x) < 1e4 { // which may be a year
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return render.Number(x, 3)
}

// binned makes groups of about equal size that split no tie, or one for each value if those are few.
func binned(name string, values []float64, format func(float64) string) covariate {
	c, sorted := covariate{name: name}, slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	slices.Sort(sorted)
	if len(sorted) > 0 {
		c.summary = []string{format(sorted[0]), format((sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2), format(stat.Mean(sorted, nil)), format(sorted[len(sorted)-1])}
	}
	few := len(slices.Compact(slices.Clone(sorted))) <= mostBins
	var highs []float64
	for rest := sorted; len(rest) > 0; {
		size := 1
		if !few {
			size = max(1, len(rest)/(mostBins-len(highs)))
		}
		for size < len(rest) && rest[size] == rest[size-1] {
			size++
		}
		label := format(rest[0])
		if rest[size-1] > rest[0] {
			label += " to " + format(rest[size-1])
		}
		c.labels, highs, rest = append(c.labels, label), append(highs, rest[size-1]), rest[size:]
	}
	c.assign(values, func(x float64) int {
		bin, _ := slices.BinarySearch(highs, x)
		return bin
	})
	return c
}

// factor takes the index of each row's level. If the levels are many, the rarest share a group.
func factor(name string, codes []float64, levels []string) covariate {
	rows := make([]int, len(levels))
	for _, code := range codes {
		if !math.IsNaN(code) {
			rows[int(code)]++
		}
	}
	var used []int
	for level, n := range rows {
		if n > 0 {
			used = append(used, level)
		}
	}
	c := covariate{name: name, levels: len(used)}
	if len(used) > mostLevels {
		slices.SortStableFunc(used, func(a, b int) int { return cmp.Compare(rows[b], rows[a]) })
		used = slices.Sorted(slices.Values(used[:mostLevels-1]))
	}
	groups := slices.Repeat([]int{len(used)}, len(levels))
	for group, level := range used {
		c.labels, groups[level] = append(c.labels, levels[level]), group
	}
	if rest := c.levels - len(used); rest > 0 {
		c.labels = append(c.labels, render.Count(rest)+" others")
	}
	c.assign(codes, func(code float64) int { return groups[int(code)] })
	return c
}

// assign puts each row in its group, and those without a value in a last one.
func (c *covariate) assign(values []float64, group func(float64) int) {
	c.groups = make([]uint8, len(values))
	for row, x := range values {
		if math.IsNaN(x) {
			c.groups[row], c.gaps = uint8(len(c.labels)), true
		} else {
			c.groups[row] = uint8(group(x))
		}
	}
	if c.gaps {
		c.labels = append(c.labels, "missing")
	}
}

func (c *covariate) group(row int) int { return int(c.groups[row]) }
