package graph

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPeriodsBeginAndEnd(t *testing.T) {
	day := func(text string) int {
		date, err := time.Parse(time.DateOnly, text)
		require.NoError(t, err)
		return int(date.Unix() / secondsPerDay)
	}
	for _, c := range []struct {
		period      Period
		first, last string
	}{
		{Day, "1969-12-31", "1969-12-31"}, {Week, "1969-12-22", "1969-12-28"}, {Week, "2024-12-30", "2025-01-05"},
		{Month, "2020-02-01", "2020-02-29"}, {Quarter, "1965-10-01", "1965-12-31"}, {Year, "1900-01-01", "1900-12-31"},
	} {
		n := c.period.Of(day(c.first))
		assert.Equal(t, n, c.period.Of(day(c.last)), c)
		assert.Equal(t, day(c.first), c.period.Start(n), c)
		assert.Equal(t, day(c.last)+1, c.period.Start(n+1), c)
	}
}
