package kernel

import (
	"slices"
	"testing"
)

// measure runs a call that handles so many items in every set.
func measure(b *testing.B, name string, items int, call func()) {
	for _, s := range available() {
		using(s, func() {
			b.Run(name+"/"+Name(), func(b *testing.B) {
				for b.Loop() {
					call()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*items), "ns/item")
			})
		})
	}
}

// An item is one point of one site.
func BenchmarkSites(b *testing.B) {
	const n = 240
	r := newSource()
	for name, count := range map[string]int32{"long": 21, "pairs": 2} {
		s, size := r.sites(n, slices.Repeat([]int32{count}, n/2))
		for j := range s.Lines {
			s.Lines[j].First, s.Lines[j].Last = 0, count-1
		}
		values, weights, out, moments := make([]Vec, size), r.vecs(size, 0, 1), newGradients(n), newMoments(n)
		table, curves, items := r.table(), r.curves(n), n*int(count)
		measure(b, "AddUnseenChanges/"+name, n, func() { AddUnseenChanges(values, s, table) })
		slopes := make([]Slopes, items)
		measure(b, "MultiplyUnseen/"+name, items, func() { MultiplyUnseen(values, slopes, s, table) })
		measure(b, "AddLogs/"+name, size, func() { AddLogs(values, weights) })
		measure(b, "AverageSlopes/"+name, items, func() { AverageSlopes(out, weights, slopes, s) })
		measure(b, "AddCurves/"+name, items, func() { AddCurves(values, s, Softplus, curves) })
		measure(b, "CurveGradients/"+name, items, func() { CurveGradients(out, weights, s, Softplus, curves) })
		measure(b, "Normalize/"+name, items/2, func() { Normalize(moments, weights, s.Lines, s.Z, s.Step, 1e-4) })
	}
}

// An item is one Vec.
func BenchmarkDraws(b *testing.B) {
	const n = 256
	r := newSource()
	x, step, values, p := r.vecs(n, -1, 1), make([]Vec, n), make([]Vec, 2*n), r.proposals(n)
	measure(b, "Normals", n, func() { Normals(step, testKey, 0) })
	measure(b, "Exps", n, func() { Exps(step, x) })
	measure(b, "Propose", n, func() { Propose(step, values, x, p, false, testKey, 0) })
	measure(b, "Accept", n, func() { Accept(x, step, values, testKey, 0) })
}

// An item is one row, drawn from far more than the cache holds.
func BenchmarkRows(b *testing.B) {
	const n, rows, columns = 256, 1 << 18, 64
	r := newSource()
	order, x, src := r.indexes(rows, rows), r.floats(rows*columns, -1, 1), r.vecs(rows, -1, 1)
	byRow, byColumn, at := r.vecs(n, -1, 1), r.vecs(columns, -1, 1), 0
	next := func() []int32 {
		at = (at + n) % rows
		return order[at:][:n]
	}
	dst := make([]Vec, n)
	measure(b, "Accumulate", n, func() { Accumulate(dst, nil, src, next(), nil, 1) })
	measure(b, "Cross", n, func() { Cross(dst[:columns], x, next(), byRow) })
	measure(b, "Project", n, func() { Project(dst, x, next(), byColumn) })
	product := make([]float32, n)
	measure(b, "MatVec", n, func() { next(); MatVec(product, x[at*columns:], x[:columns]) })
	design, gram := r.columns(columns, n), make([]float64, columns*columns)
	measure(b, "WeightedGram", n, func() { WeightedGram(gram, columns, design[0], design) })
}
