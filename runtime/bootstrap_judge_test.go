package runtime

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWhichRefitsAreKept(t *testing.T) {
	g, fit := sample()
	judge := func(loading float64, flat ...int) string {
		_, refit := sample()
		refit.Converged, refit.Flat, refit.Values[2] = true, [][]int{flat}, loading*fit.Values[2]
		return (&bootstrap{g: g, fit: fit}).judge(refit)
	}
	assert.Empty(t, judge(1, 5), "a flat correlation")
	assert.Empty(t, judge(0, 2, 5), "a loading that has vanished, with its correlation")
	assert.Equal(t, "did not determine y.B", judge(10, 2, 5))
	assert.Equal(t, "did not determine y.x", judge(1, 0))
}
