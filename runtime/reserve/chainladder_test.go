package reserve

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tci/tci/internal/days"
)

func day(text string) int {
	t, err := time.Parse(time.DateOnly, text)
	if err != nil {
		panic(err)
	}
	return days.Of(t)
}

func reported(origin, on string, weight float64) report { return report{day(origin), day(on), weight} }

// The cumulative triangle is
//
//	2017  10  30  33
//	2018  20  45
//	2019   8
//
// with factors 75/30 = 2.5 and 33/30 = 1.1.
func TestChainLadderOnATriangleWorkedByHand(t *testing.T) {
	got := chainLadder(newCalendar(day("2019-12-31"), false), []report{
		reported("2017-01-01", "2017-12-31", 10), reported("2017-12-31", "2018-01-01", 20), reported("2017-06-01", "2019-05-05", 3),
		reported("2018-02-01", "2018-02-01", 20), reported("2018-11-01", "2019-12-31", 25),
		reported("2019-03-01", "2019-08-01", 8),
	}, 3)
	assert.InDeltaSlice(t, []float64{8*2.5*1.1 - 8, 45*1.1 - 45, 0}, got, 1e-12)
}

// At 30 June only half of 2019 has begun. The first half of 2018 went from 4 to 12, and its second
// half, which has no counterpart in the book, must not count.
func TestChainLadderInsideAPeriod(t *testing.T) {
	got := chainLadder(newCalendar(day("2019-06-30"), false), []report{
		reported("2018-02-01", "2018-06-30", 4), reported("2018-03-01", "2018-07-01", 8), reported("2018-09-01", "2019-01-01", 100),
		reported("2019-01-15", "2019-04-01", 5),
	}, 2)
	assert.InDeltaSlice(t, []float64{5*3 - 5, 0}, got, 1e-12)
}

func TestChainLadderWithoutAFactor(t *testing.T) {
	got := chainLadder(newCalendar(day("2019-12-31"), false), []report{
		reported("2018-02-01", "2019-02-01", 4), reported("2019-01-15", "2019-04-01", 5),
	}, 2)
	assert.True(t, math.IsNaN(got[0]))
	assert.Zero(t, got[1])
}

func TestValuationDates(t *testing.T) {
	for _, c := range []struct {
		cutoff   string
		quarters int
		want     string
	}{
		{"2019-12-31", 2, "2020-06-30"}, {"2019-06-30", -2, "2018-12-31"}, {"2019-11-30", 1, "2020-02-29"},
		{"2019-05-30", -1, "2019-02-28"}, {"2019-05-15", 5, "2020-08-15"}, {"1969-03-31", 1, "1969-06-30"},
	} {
		assert.Equal(t, c.want, days.ISO(newCalendar(day(c.cutoff), true).valuation(c.quarters)))
	}
	assert.Equal(t, "2018 Q4", newCalendar(day("2019-05-15"), true).label(2))
}
