package reserve

import "math"

// report is one seen event.
type report struct {
	origin, day int
	weight      float64
}

// chainLadder returns what is still to come from each of the latest origin periods, the cutoff's
// first, by volume-weighted development factors and without a tail. It is NaN where an origin
// has reports and needs a factor that would divide by 0.
//
// The diagonals fall at the cutoff and whole periods before it. If the cutoff lies inside a period,
// only part of that period has begun. It is then developed like the same part of earlier periods,
// or the result would include rows that are not in the book.
func chainLadder(c *calendar, reports []report, origins int) []float64 {
	var begun []report
	for _, r := range reports {
		if r.origin <= c.valuation(-c.periodsAgo(r.origin)) {
			begun = append(begun, r)
		}
	}
	toCome := develop(triangle(c, reports, origins))
	toCome[0] = develop(triangle(c, begun, origins))[0]
	return toCome
}

// triangle returns cumulative weights by origin and age. Origin i, counting back, has ages 0 to i.
func triangle(c *calendar, reports []report, origins int) [][]float64 {
	cells := newTriangle(origins)
	for _, r := range reports {
		i := c.periodsAgo(r.origin)
		cells[i][i-c.diagonal(r.day)] += r.weight
	}
	return accumulate(cells)
}

func newTriangle(origins int) [][]float64 {
	cells := make([][]float64, origins)
	for i := range cells {
		cells[i] = make([]float64, i+1)
	}
	return cells
}

func accumulate(cells [][]float64) [][]float64 {
	for _, row := range cells {
		for age := 1; age < len(row); age++ {
			row[age] += row[age-1]
		}
	}
	return cells
}

func develop(cells [][]float64) []float64 {
	toCome, factor := make([]float64, len(cells)), 1.0
	for age := len(cells) - 2; age >= 0; age-- {
		var before, after float64
		for _, row := range cells[age+1:] {
			before, after = before+row[age], after+row[age+1]
		}
		switch {
		case before != 0:
			factor *= after / before
		case after != 0:
			factor = math.NaN()
		}
		if cells[age][age] != 0 {
			toCome[age] = cells[age][age] * (factor - 1)
		}
	}
	return toCome
}

// chainLadder applies the method to one of the book's measures.
func (b *book) chainLadder(measure int) []float64 {
	earliest := b.calendar.cutoff
	for row := range b.g.Fitted {
		earliest = min(earliest, b.origin(row))
	}
	var reports []report
	for _, row := range b.reported {
		reports = append(reports, report{b.origin(int(row)), b.reportDate(row), b.seen(measure, row)})
	}
	return chainLadder(b.calendar, reports, b.calendar.periodsAgo(earliest)+1)
}
