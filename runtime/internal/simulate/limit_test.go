package simulate

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestKaplanMeierWithLateEntry(t *testing.T) {
	// Rows (entry, exit]: (0,2] and (0,5] end at a limit, as does (3,5]; (0,4] and (3,6] do not.
	// Three are at risk at 2, and three at 5.
	law := newKaplanMeier([]float64{5, 2, 5}, []float64{6, 4}, []float64{0, 0, 3, 0, 3})
	assert.Equal(t, []float64{2, 5}, law.times)
	assert.InDeltaSlice(t, []float64{0, -math.Log(2.0 / 3), -math.Log(2.0 / 9)}, law.hazard, 1e-12)
}
