package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

const testKey = 0x9e3779b97f4a7c15

func drawn(f func([]Vec, uint64, int), n int, key uint64, first int) []float64 {
	dst := make([]Vec, n)
	f(dst, key, first)
	return flat(dst)
}

func TestUniformsAreTheSameInEverySet(t *testing.T) {
	for _, first := range []int{0, 12345, 1<<28 - 30} {
		var whole []float64
		using(plain, func() { whole = drawn(Uniforms, 130, testKey, first) })
		for _, n := range sizes {
			agree(t, whole[n*Lanes:2*n*Lanes], 0, func() []float64 { return drawn(Uniforms, n, testKey, first+n) })
		}
	}
}

func TestNormalsAreQuantilesOfUniforms(t *testing.T) {
	want := drawn(Uniforms, 20003, testKey, 7)
	for i, u := range want {
		want[i] = distuv.UnitNormal.Quantile(u)
	}
	agree(t, want, 1e-6, func() []float64 { return drawn(Normals, 20003, testKey, 7) })
	for _, u := range []float32{0x1p-24, 0x3p-24, 1e-6, 1 - 0x1p-24} {
		assert.InEpsilon(t, distuv.UnitNormal.Quantile(float64(u)), probit(u), 1e-6)
	}
}

// Each statistic below is standard normal for a true random stream.
const mostZ = 4.5

// evenness is the chi-squared statistic of pairs of draws on a 64 by 64 grid, standardized.
func evenness(x, y []float64) float64 {
	const side, cells = 64, 64 * 64
	counts := make([]float64, cells)
	for i := range x {
		counts[int(x[i]*side)*side+int(y[i]*side)]++
	}
	chi2 := stat.ChiSquare(counts, slices.Repeat([]float64{float64(len(x)) / cells}, cells))
	return (chi2 - (cells - 1)) / math.Sqrt(2*(cells-1))
}

func TestUniformsAreIndependent(t *testing.T) {
	const n = 1 << 15
	r := newSource()
	for range 3 {
		key := r.Uint64()
		u := drawn(Uniforms, n, key, 0)
		require.Greater(t, slices.Min(u), 0.0)
		require.Less(t, slices.Max(u), 1.0)
		low := make([]float64, len(u))
		for i := range u {
			_, low[i] = math.Modf(u[i] * (1 << 17))
		}
		others := map[string][]float64{"another key": drawn(Uniforms, n, r.Uint64(), 0), "its low bits": low}
		for name, lag := range map[string]int{"the next lane": 1, "8 lanes on": 8, "the next draw": Lanes, "256 draws on": 256 * Lanes} {
			others[name] = slices.Concat(u[lag:], u[:lag])
		}
		for name, other := range others {
			assert.Less(t, math.Abs(evenness(u, other)), mostZ, name)
			assert.Less(t, math.Abs(stat.Correlation(u, other, nil))*math.Sqrt(n*Lanes), mostZ, name)
		}
	}
}

func TestNormalMomentsAndTails(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		z := drawn(Normals, 1<<16, testKey, 0)
		n := float64(len(z))
		var sums [5]float64
		for _, x := range z {
			sums[0], sums[1], sums[2], sums[3] = sums[0]+x, sums[1]+x*x, sums[2]+x*x*x, sums[3]+x*x*x*x
			if math.Abs(x) > 3.5 {
				sums[4]++
			}
		}
		tail := math.Erfc(3.5 / math.Sqrt2)
		for i, want := range []struct{ mean, variance float64 }{{0, 1}, {1, 2}, {0, 15}, {3, 96}, {tail, tail}} {
			assert.InDelta(t, want.mean, sums[i]/n, mostZ*math.Sqrt(want.variance/n), "statistic %d", i)
		}
	})
}

func (r source) proposals(n int) []Proposal {
	p := make([]Proposal, n)
	for j := range p {
		p[j] = Proposal{r.between(-1, 1), r.between(0.3, 1), r.between(-1, 1), r.between(0, 2)}
	}
	return p
}

func TestPropose(t *testing.T) {
	r := newSource()
	for _, n := range sizes {
		for _, walk := range []bool{false, true} {
			x, p, u := r.vecs(n, -2, 2), r.proposals(n), drawn(Uniforms, n, testKey, 5)
			step, values := make([]float64, (n+1)*Lanes), make([]float64, (2*n+1)*Lanes)
			for at, old := range flat(x) {
				j := at / Lanes
				law := distuv.Logistic{Mu: float64(p[j].Centre), S: float64(p[j].Scale)}
				if walk {
					law.Mu = old
				}
				moved := law.Quantile(u[at])
				prior := distuv.Normal{Mu: float64(p[j].PriorMean), Sigma: 1 / math.Sqrt(float64(p[j].PriorPrecision))}
				ratio := prior.LogProb(moved) - prior.LogProb(old)
				if !walk {
					ratio += math.Log(law.Prob(old) / law.Prob(moved))
				}
				step[at], values[(2*j+1)*Lanes+at%Lanes] = moved-old, ratio
			}
			agree(t, append(step, values...), 1e-5, func() []float64 {
				step, values := make([]Vec, n+1), append(r.vecs(2*n, 1, 2), Vec{})
				Propose(step, values, x, p, walk, testKey, 5)
				return flat(step, values)
			})
		}
	}
}

func TestAccept(t *testing.T) {
	r := newSource()
	for _, n := range sizes {
		x, step, values := r.vecs(n+1, -1, 1), r.vecs(n, 1, 2), r.vecs(2*n, -2, 2)
		for j := range n {
			values[2*j+1][j%Lanes] = float32([]float64{math.NaN(), math.Inf(1), math.Inf(-1)}[j%3])
		}
		want, moved := flat(x), 0.0
		for at, u := range drawn(Uniforms, n, testKey, 9) {
			if j, l := at/Lanes, at%Lanes; u < math.Exp(float64(values[2*j+1][l]-values[2*j][l])) {
				want[at] += float64(step[j][l])
				moved++
			}
		}
		agree(t, append(want, moved), 2e-7, func() []float64 {
			dst := slices.Clone(x)
			moved := Accept(dst[:n], step, values, testKey, 9)
			return append(flat(dst), float64(moved))
		})
	}
}

func TestProposeAndAcceptSampleThePrior(t *testing.T) {
	const n = 250
	p := slices.Repeat([]Proposal{{Centre: 1, Scale: 0.6, PriorMean: 1.5, PriorPrecision: 4}}, n)
	eachSet(t, func(t *testing.T) {
		for _, walk := range []bool{false, true} {
			r := newSource()
			x, step, values := make([]Vec, n), make([]Vec, n), make([]Vec, 2*n)
			for range 60 {
				Propose(step, values, x, p, walk, r.Uint64(), 0)
				Accept(x, step, values, r.Uint64(), 0)
			}
			mean, sd := stat.MeanStdDev(flat(x), nil)
			assert.InDelta(t, 1.5, mean, mostZ*0.5/math.Sqrt(n*Lanes))
			assert.InDelta(t, 0.5, sd, mostZ*0.5/math.Sqrt(2*n*Lanes))
		}
	})
}
