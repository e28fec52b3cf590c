package estep

import (
	"math"
	"slices"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/triangle"
)

// pass is the integration of one chunk of the collapsed latent's levels.
type pass struct {
	*worker
	first   int // the chunk's first level
	lines   []kernel.Line
	step    []kernel.Vec
	quiet   [chunkVariables]bool // see findQuiet
	moments kernel.Moments
	rest    [Lanes]float64 // see addValues; a chunk that uses it has one level
}

// collapse integrates a chunk's levels by the trapezoid rule, which converges geometrically for
// these smooth, decaying integrands, and leaves each term's mean gradient.
func (sc *Scorer) collapse(w *worker, out *partial, chunk int, probe Probe, spread map[*predictor][]kernel.Vec) {
	jd := sc.jd
	b := jd.blocks[len(jd.blocks)-1]
	first, n := b.bounds[chunk]-jd.Sampled(), b.bounds[chunk+1]-b.bounds[chunk]
	p := &w.pass
	*p = pass{worker: w, first: first, lines: w.lines[:n], step: w.vecs.take(n)}
	p.moments = kernel.Moments{LogSum: w.vecs.take(n), Mean: w.vecs.take(n), Variance: w.vecs.take(n)}
	for i := range jd.gather(w, sc.work, b, chunk, p.lines, p.step) {
		tl := &w.tiles[i]
		for j := range tl.part.predictors {
			if a := &tl.part.batch.predictors[j]; len(spread[a]) > 0 {
				z := tl.z[j]
				kernel.Project(z, jd.designs[a.outcome].x, tl.part.batch.slots[tl.from:][:len(z)], spread[a])
			}
		}
	}
	if !probe.Difference {
		sc.limitSteps(p)
	}
	w.values, w.evaluations = w.values[:0], w.evaluations[:0]
	sc.integrate(p, 0, n, w.tiles)
	if !probe.Difference {
		out.unresolved += sc.mend(p)
		sc.addIntegrals(p, out)
	}
	expected := sc.expected[first:][:n]
	kernel.Mul(expected, p.moments.Mean, p.step)
	kernel.Blend(expected, &kernel.One, expected, &kernel.One, sc.trial.start[first:][:n])
	if sc.integrated != nil {
		sc.integrated(p)
	}

	for i := range w.tiles {
		w.tiles[i].moments = sc.differentiate(p, out, &w.tiles[i], probe.FitQuadratics)
		if probe.FitQuadratics {
			sc.fitQuadratics(p, &w.tiles[i])
		}
	}
	if probe.FitQuadratics {
		sc.findSkews(p)
	}
	sc.collect(w, out, b, chunk)
	sc.collectAlongGrids(p, out)
}

// integrate evaluates and normalizes the grids [from, to), to which the tiles must be confined.
func (sc *Scorer) integrate(p *pass, from, to int, tiles []tile) {
	used := len(p.values)
	end := int32(used)
	for j := from; j < to; j++ {
		count := sc.trial.count[p.first+j]
		p.lines[j] = kernel.Line{Offset: end, Count: count, Last: count - 1}
		end += count
	}
	p.values = slices.Grow(p.values, int(end)-used)[:end]
	kernel.Fill(p.step[from:to], sc.trial.step[p.first+from:p.first+to])
	p.rest = [Lanes]float64{}
	sc.findQuiet(p, from, to, tiles)
	p.eachStretch(from, to, func(from, to int) {
		if !p.quiet[from] {
			clear(p.points(p.values, from, to))
		}
	})
	for i := range tiles {
		if !keepsSlopes(&tiles[i]) {
			sc.jd.addValues(p.worker, p.values, &p.rest, sc.floored(p, &tiles[i]))
			continue
		}
		sc.multiplyUnseen(p, &tiles[i])
		p.eachStretch(from, to, func(from, to int) {
			if !p.quiet[from] {
				kernel.AddLogs(p.points(p.values, from, to), p.points(p.products, from, to))
			}
		})
	}
	const edgeToLeast = 35 // nodes with so much less weight than an end node may have carry none
	p.eachStretch(from, to, func(from, to int) {
		moments := kernel.Moments{LogSum: p.moments.LogSum[from:to], Mean: p.moments.Mean[from:to], Variance: p.moments.Variance[from:to]}
		if lines, start := p.lines[from:to], sc.trial.start[p.first+from:]; p.quiet[from] {
			kernel.NormalizeProducts(&moments, p.values, p.products, lines, start, p.step[from:], sc.edgeWeight/edgeToLeast)
		} else {
			kernel.Normalize(&moments, p.values, lines, start, p.step[from:], sc.edgeWeight/edgeToLeast)
		}
	})
}

// eachStretch visits the longest runs of levels that are all quiet, or none.
func (p *pass) eachStretch(from, to int, visit func(from, to int)) {
	for end := from + 1; from < to; end++ {
		if end == to || p.quiet[end] != p.quiet[from] {
			visit(from, end)
			from = end
		}
	}
}

// points returns the part of a buffer that belongs to some levels.
func (p *pass) points(buffer []kernel.Vec, from, to int) []kernel.Vec {
	return buffer[p.lines[from].Offset : p.lines[to-1].Offset+p.lines[to-1].Count]
}

// addIntegrals adds the levels' log integrals to the value.
func (sc *Scorer) addIntegrals(p *pass, out *partial) {
	n := len(p.lines)
	logSteps, product := 0.0, 1.0
	for j, step := range sc.trial.step[p.first:][:n] {
		if product *= float64(step); j%16 == 15 || j == n-1 {
			logSteps, product = logSteps+math.Log(product), 1
		}
	}
	// The steps' logarithms and the normal constant nearly cancel the sums', so float32 would not do.
	for j := range n {
		for l, logSum := range &p.moments.LogSum[j] {
			out.value[l] += float64(logSum)
		}
	}
	for l := range Lanes {
		out.value[l] += logSteps + p.rest[l]
	}
}

// differentiate stores a tile's mean gradients and adds their share of the coefficients' and
// the shape's. It returns, by predictor, the means of gradient times node.
func (sc *Scorer) differentiate(p *pass, out *partial, b *tile, allMoments bool) [maxPredictors][]kernel.Vec {
	jd, s, n := sc.jd, b.part.batch, len(b.owner)
	results := sc.terms[s.index]
	g := termGradients{allMoments: allMoments}
	for i := range s.predictors {
		g.mean[i], g.moment[i] = results[i].gradient[b.from:][:n], p.vecs.take(n)
	}
	if keepsSlopes(b) {
		p.averageUnseen(&g, b)
	} else {
		jd.gradients(p.worker, &g, p.values, sc.floored(p, b))
	}
	jd.addShapes(out.gradient, s, g.shapes[:])
	for i := range s.predictors {
		a := &s.predictors[i]
		if design := &jd.designs[a.outcome]; design.width > 0 {
			sums, gain := p.vecs.zeros(design.width), kernel.Splat(float32(jd.gain(a)))
			total := out.gradient[jd.Layout.Coefficients[a.outcome]:][:design.width]
			kernel.Cross(sums, design.x, s.slots[b.from:][:n], results[i].gradient[b.from:][:n])
			kernel.Blend(total, &kernel.One, total, &gain, sums)
		}
	}
	return g.moment
}

// collectAlongGrids completes what collect and whiten do at each grid's first node: the rest of
// the grid adds to the gradient in the collapsed latent's loadings and in its group's angles.
func (sc *Scorer) collectAlongGrids(p *pass, out *partial) {
	jd, n := sc.jd, len(p.lines)
	la := &jd.latents[jd.collapsed]
	gr := la.group
	byPattern, weights := p.floats.take(len(gr.patterns)), p.floats.take(n)
	addWeighted := func(at int, sums []kernel.Vec, matrix func(*pattern) triangle.Lower) {
		for i, pat := range gr.patterns {
			if pat.has(la.place) {
				byPattern[i] = float32(pat.entry(matrix(pat), la.place, la.place))
			}
		}
		for j, id := range la.ids[p.first:][:n] {
			weights[j] = byPattern[gr.pattern[id]] * sc.trial.step[p.first+j]
		}
		kernel.Cross(out.gradient[at:at+1], weights, sc.iota[:n], sums)
	}
	total := p.vecs.zeros(n)
	jd.eachLoading(jd.collapsed, func(outcome, j, at int) {
		sums := p.vecs.zeros(n)
		for index := range p.tiles {
			b := &p.tiles[index]
			for i := range b.part.predictors {
				if a, edges := &b.part.batch.predictors[i], len(b.owner); a.outcome == outcome {
					kernel.Accumulate(sums, b.owner, b.moments[i], sc.iota[:edges], span(b.part.predictors[i].columns[j], b.from, b.from+edges), float32(jd.gain(a)))
				}
			}
		}
		addWeighted(at, sums, func(pat *pattern) triangle.Lower { return pat.factor })
		loading := kernel.Splat(float32(jd.theta[at]))
		kernel.Blend(total, &kernel.One, total, &loading, sums)
	})
	for a := range triangle.Pairs(len(gr.order)) {
		addWeighted(jd.Layout.Correlations[gr.index]+a, total, func(pat *pattern) triangle.Lower { return pat.slopes[a] })
	}
	if sc.covariance != nil {
		covariance := sc.covariance[p.first:][:n]
		kernel.Mul(covariance, sc.gradient[la.from+p.first:][:n], p.moments.Mean)
		kernel.Blend(covariance, &kernel.One, total, &kernel.MinusOne, covariance)
		kernel.Mul(covariance, covariance, p.step)
	}
}
