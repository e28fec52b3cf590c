package reserve

import (
	"fmt"
	"slices"
)

// groupCells chooses the lines of the table.
func (c *cellReserve) groupCells() error {
	cells := c.cells
	switch {
	case c.By == nil:
		c.groupByOrigin()
		return nil
	case c.By.Name == cells.By:
		c.by, c.labels, c.group = cells.By, cells.Segments, cells.Segment
		return nil
	case cells.Hazard == nil:
		return fmt.Errorf("a listing can be grouped only by its segments: to group by %s, fit it with by = %[1]s in its cells", c.By.Name)
	}
	c.by, c.labels, c.group = c.By.Name, append(slices.Clone(c.By.Labels), "(missing)"), make([]int32, c.Graph.Rows)
	for row, spell := range cells.Hazard.Spell {
		members := cells.Hazard.Members[spell]
		code := c.By.Codes[members[0]]
		if slices.ContainsFunc(members, func(member int32) bool { return c.By.Codes[member] != code }) {
			return fmt.Errorf("the rows of %s %q differ in %s, and one event takes them all, so the table cannot be grouped by it",
				cells.By, cells.Segments[cells.Segment[row]], c.by)
		}
		if c.group[row] = code; code < 0 {
			c.group[row] = int32(len(c.By.Labels))
		}
	}
	return nil
}

// groupByOrigin gives a line to each origin that has cells to come, and one to all before them.
func (c *cellReserve) groupByOrigin() {
	cells := c.cells
	closed := cells.Cutoff - c.openOrigins()
	c.by, c.group = "origin", make([]int32, c.Graph.Rows)
	for row, origin := range cells.Origin {
		c.group[row] = max(0, origin-int32(closed))
	}
	for origin := closed; origin <= cells.Cutoff; origin++ {
		c.labels = append(c.labels, cells.Label(origin))
	}
	if int(slices.Min(cells.Origin)) < closed {
		c.labels[0] = "to " + c.labels[0]
	}
}

// openOrigins counts the origins from the first that has cells to come.
func (c *cellReserve) openOrigins() (origins int) {
	for _, row := range c.Rows {
		origins = max(origins, c.cells.Cutoff-int(c.cells.Origin[row])+1)
	}
	return origins
}

// chainLadder applies the method to a measure, with all segments together. The factors need only the
// sum of the origins that have nothing to come, so those make one line of the triangle.
func (c *cellReserve) chainLadder(m int) []float64 {
	cells, closed := c.cells, c.openOrigins()
	t := newTriangle(closed + 1)
	for row, seen := range c.Measures[m].Seen {
		if origin, period := int(cells.Origin[row]), int(cells.Calendar[row]); period <= cells.Cutoff {
			t[min(cells.Cutoff-origin, closed)][min(period-origin, closed)] += seen
		}
	}
	return develop(accumulate(t))
}
