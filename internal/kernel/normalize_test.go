package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func newMoments(n int) *Moments {
	return &Moments{make([]Vec, n), make([]Vec, n), make([]Vec, n)}
}

func TestNormalize(t *testing.T) {
	const cut = 4
	r := newSource()
	for _, counts := range [][]int32{nil, lineLengths[1], {15, 16, 17, 18, 19, 40}} {
		n := len(counts)
		lines, size := r.lines(counts)
		values, start, step := r.vecs(size, -2, 0), r.vecs(n, -5, -4), r.vecs(n, 0.5, 0.6)

		weights, moments, bounds := flat(values), make([]float64, 3*n*Lanes), []float64{}
		for j, line := range lines {
			var heavy []float64
			for l := range Lanes {
				var ks, w []float64
				for k := range line.Count {
					x := float64(start[j][l]) + float64(k)*float64(step[j][l])
					ks, w = append(ks, float64(k)), append(w, float64(values[line.Offset+k][l])-x*x/2)
				}
				logSum := floats.LogSumExp(w)
				for k := range w {
					if w[k] > logSum-cut {
						heavy = append(heavy, ks[k])
					}
					w[k] = math.Exp(w[k] - logSum)
					weights[(int(line.Offset)+k)*Lanes+l] = w[k]
				}
				mean := stat.Mean(ks, w)
				for m, x := range []float64{logSum, mean, stat.MomentAbout(2, ks, mean, w)} {
					moments[(m*n+j)*Lanes+l] = x
				}
			}
			bounds = append(bounds, floats.Min(heavy), floats.Max(heavy))
		}

		check := func(normalize func(out *Moments, dst []Vec, lines []Line)) {
			agree(t, slices.Concat(weights, moments, bounds), 3e-6, func() []float64 {
				dst, lines, out := slices.Clone(values), slices.Clone(lines), newMoments(n)
				normalize(out, dst, lines)
				got := flat(dst, out.LogSum, out.Mean, out.Variance)
				for _, line := range lines {
					got = append(got, float64(line.First), float64(line.Last))
				}
				return got
			})
		}
		least := float32(math.Exp(-cut))
		check(func(out *Moments, dst []Vec, lines []Line) { Normalize(out, dst, lines, start, step, least) })
		check(func(out *Moments, dst []Vec, lines []Line) {
			products := make([]Vec, size)
			Exps(products, values)
			NormalizeProducts(out, dst, products, lines, start, step, least)
			for _, line := range lines {
				assert.Equal(t, slices.Repeat([]Vec{One}, int(line.Count)), products[line.Offset:][:line.Count])
			}
		})
	}
}
