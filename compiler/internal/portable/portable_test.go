package portable_test

import (
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tci/tci/compiler/internal/portable"
)

// arguments are the same on every processor: whole numbers, prices, any size, and the neighbours of
// the points where a formula changes.
func arguments() (list []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 20_000 {
		list = append(list, float64(i), float64(i)/100, math.Ldexp(random.Float64(), random.IntN(80)-60))
	}
	for _, x := range []float64{math.Sqrt2, math.Sqrt2 / 2, math.Sqrt2 - 1, 1 - math.Sqrt2/2, 2*math.Sqrt2 - 1, 0.5, 0.75, 1, 3, 7, 0x1p-29, math.Pi / 4} {
		for step := range uint64(17) {
			list = append(list, math.Float64frombits(math.Float64bits(x)+step-8))
		}
	}
	for _, x := range list {
		list = append(list, 0-x)
	}
	return list
}

func digest(f func(float64) float64) string {
	hash := fnv.New64a()
	for _, x := range arguments() {
		if y := f(x); !math.IsNaN(y) {
			hash.Write(binary.LittleEndian.AppendUint64(nil, math.Float64bits(y+0)))
		}
	}
	return fmt.Sprintf("%x", hash.Sum64())
}

func powers(pow func(x, y float64) float64) func(float64) float64 {
	return func(x float64) float64 { return pow(x, 0.3) + pow(x, -2.75) + pow(x, 3) + pow(1.05, x/8) }
}

// The digests are those of package math in Go 1.26, on amd64 with FMA and then without.
func TestSameBitsOnEveryProcessor(t *testing.T) {
	unfused := portable.Earlier()[0]
	for want, f := range map[string]func(float64) float64{
		"b131f443514eecad": portable.Log, "2865342c109752bc": portable.Log1p, "837c4710e998e068": portable.Exp,
		"8773e9884bb2f85d": portable.Sin, "aa7282817ef478d": portable.Cos, "18851bab3af56628": powers(portable.Pow),
		"e54fa2d276569436": unfused.Unary["exp"], "9a4afe25b5e6b2b0": powers(unfused.Binary["^"]),
	} {
		assert.Equal(t, want, digest(f))
	}
}

// The expected values are R's.
func TestExtremeArguments(t *testing.T) {
	assert.InEpsilon(t, -736.82724089097394, portable.Log(1e-320), 1e-15)
	assert.InEpsilon(t, 1.6549840276802644e+308, portable.Exp(709.7), 1e-15)
	assert.InDelta(t, 0.54584344944869956, portable.Sin(1e9), 1e-7)
	assert.Equal(t, math.Inf(1), portable.Pow(10, 1e15+0.5))
	assert.Zero(t, portable.Pow(0.1, 1e15+0.5))
	assert.Equal(t, "-Inf NaN +Inf -Inf NaN +Inf 0 NaN", fmt.Sprint(portable.Log(0), portable.Log(-1), portable.Log(math.Inf(1)),
		portable.Log1p(-1), portable.Log1p(-2), portable.Exp(710), portable.Exp(-746), portable.Cos(math.Inf(1))))
	mean, sd := portable.MeanSD([]float64{1e9 + 4, 1e9 + 7, 1e9 + 13, 1e9 + 16})
	assert.Equal(t, [2]float64{1e9 + 10, math.Sqrt(30)}, [2]float64{mean, sd})
}
