package reserve

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
)

// At a mean of 10, P(N <= 3) = 0.0103, P(N <= 2) = 0.0028, P(N >= 18) = 0.0143 and P(N >= 19) = 0.0072.
func TestAPeriodStraysBeyondThePoissonTails(t *testing.T) {
	for seen, want := range map[float64]bool{2: true, 3: false, 18: false, 19: true} {
		_, strays := strayPeriod([]float64{seen}, []float64{10})
		assert.Equal(t, want, strays, "%v", seen)
	}
	_, strays := strayPeriod([]float64{19, 0}, []float64{10, 0})
	assert.False(t, strays, "two periods halve the level")
	period, _ := strayPeriod([]float64{25, 90, 100}, []float64{10, 40, 100})
	assert.Equal(t, 1, period)
}

func TestSilenceAllowsForReportsThatComeMonthly(t *testing.T) {
	assert.False(t, silenceIsSuspect([]int{0, 31, 61}, 91, 500))
	assert.True(t, silenceIsSuspect([]int{0, 31, 61}, 150, 500))
	assert.False(t, silenceIsSuspect([]int{0, 31, 61}, 150, 3))
	assert.False(t, silenceIsSuspect([]int{0, 1, 6, 11, 13, 14}, 21, 20), "reports in bunches, and a quiet week")
}

func TestOnlyEventsThatComeTogetherAreClustered(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	dates := func(events func(date int) []int32) (ids [][]int32) {
		for date := range 300 {
			ids = append(ids, events(date))
		}
		return ids
	}
	_, clustered := clustering(dates(func(date int) (ids []int32) { // a few IDs at a time are risky, and Mondays are busy
		for range 1 + 20*(date%7/6) {
			ids = append(ids, int32(date/50*3+rng.IntN(3)))
		}
		return ids
	}))
	assert.False(t, clustered)

	share, clustered := clustering(dates(func(date int) []int32 { // every tenth default takes three rows
		if date%10 == 0 {
			return []int32{int32(date), int32(date), int32(date)}
		}
		return []int32{int32(date)}
	}))
	assert.True(t, clustered)
	assert.InDelta(t, 90.0/360, share, 1e-12)
}
