package estep

import (
	"math"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/kernel"
)

// pass is the integration of one chunk of the collapsed latent's levels.
type pass struct {
	*worker
	first   int // the chunk's first level
	lines   []kernel.Line
	step    []kernel.Vec
	moments kernel.Moments
	rest    [Lanes]float64 // see addValues; a chunk that uses it has one level
}

// collapse integrates a chunk's levels by the trapezoid rule, which converges geometrically for
// these smooth, decaying integrands, and leaves each site's mean gradient.
func (sc *Scorer) collapse(w *worker, out *partial, chunk int, probe Probe, spread map[*arm][]kernel.Vec) {
	f := sc.f
	b := f.blocks[len(f.blocks)-1]
	first, n := b.bounds[chunk]-f.Sampled(), b.bounds[chunk+1]-b.bounds[chunk]
	p := &pass{worker: w, first: first, lines: w.lines[:n], step: w.vecs.take(n)}
	p.moments = kernel.Moments{LogSum: w.vecs.take(n), Mean: w.vecs.take(n), Variance: w.vecs.take(n)}
	for i := range f.gather(w, sc.work, b, chunk, p.lines, p.step) {
		bt := &w.batches[i]
		for j := range bt.part.arms {
			if a := &bt.part.sheet.arms[j]; len(spread[a]) > 0 {
				z, _ := bt.argument(j)
				kernel.Project(z, f.predictors[a.outcome].x, bt.part.sheet.slots[bt.from:][:len(z)], spread[a])
			}
		}
	}
	if !probe.Difference {
		sc.limitSteps(p)
	}
	w.values = w.values[:0]
	sc.integrate(p, 0, n, w.batches)
	if !probe.Difference {
		sc.mend(p)
	}
	sc.addIntegrals(p, out)

	moments := make([][2][]kernel.Vec, len(w.batches)) // each site's mean of gradient times point
	for i := range w.batches {
		moments[i] = sc.differentiate(p, out, &w.batches[i])
		if probe.Survey {
			sc.survey(p, &w.batches[i], moments[i])
		}
	}
	if probe.Survey {
		sc.surveySkews(p)
	}
	sc.collect(w, out, b, chunk)
	sc.collectAlongLines(p, out, moments)
}

// integrate evaluates and normalizes lines [from, to), to which the batches must be confined.
func (sc *Scorer) integrate(p *pass, from, to int, batches []batch) {
	used := len(p.values)
	end := int32(used)
	for j := from; j < to; j++ {
		count := sc.trial.count[p.first+j]
		p.lines[j] = kernel.Line{Offset: end, Count: count, Last: count - 1}
		end += count
	}
	p.values = append(p.values, make([]kernel.Vec, int(end)-used)...)
	kernel.Fill(p.step[from:to], sc.trial.step[p.first+from:p.first+to])
	p.rest = [Lanes]float64{}
	for i := range batches {
		sc.f.addValues(p.worker, p.values, &p.rest, sc.floored(p, &batches[i]))
	}
	moments := kernel.Moments{LogSum: p.moments.LogSum[from:to], Mean: p.moments.Mean[from:to], Variance: p.moments.Variance[from:to]}
	kernel.Normalize(&moments, p.values, p.lines[from:to], sc.trial.start[p.first+from:p.first+to], p.step[from:to], weightCut)
}

// addIntegrals adds the lines' log integrals to the value, and records their means.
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
	expected := sc.expected[p.first:][:n]
	kernel.Mul(expected, p.moments.Mean, p.step)
	kernel.Blend(expected, &one, expected, &one, sc.trial.start[p.first:][:n])
}

// differentiate stores a batch's mean gradients and adds their share of the coefficients' and
// the shape's. It returns, by arm, the means of gradient times point.
func (sc *Scorer) differentiate(p *pass, out *partial, b *batch) [2][]kernel.Vec {
	f, s, n := sc.f, b.part.sheet, len(b.Line)
	results := sc.sites[s.index]
	g := kernel.Gradients{G: results[0].gradient[b.from:][:n], GK: p.vecs.take(n)}
	if len(s.arms) == 2 {
		g.G2, g.GK2 = results[1].gradient[b.from:][:n], p.vecs.take(n)
	}
	f.gradients(p.worker, &g, p.values, sc.floored(p, b))
	if at := f.Layout.Shape[s.outcome]; at != graph.None {
		add(&out.gradient[at], g.Shape)
	}
	for i := range s.arms {
		a := &s.arms[i]
		if design := &f.predictors[a.outcome]; design.width > 0 {
			sums, gain := p.vecs.zeros(design.width), kernel.Splat(float32(f.gain(a)))
			total := out.gradient[f.Layout.Coefficients[a.outcome]:][:design.width]
			kernel.Cross(sums, design.x, s.slots[b.from:][:n], results[i].gradient[b.from:][:n])
			kernel.Blend(total, &one, total, &gain, sums)
		}
	}
	return [2][]kernel.Vec{g.GK, g.GK2}
}

// collectAlongLines completes what collect and whiten do at each line's first point: the rest of
// the line adds to the gradient in the collapsed latent's loadings and in its group's angles.
func (sc *Scorer) collectAlongLines(p *pass, out *partial, moments [][2][]kernel.Vec) {
	f, n := sc.f, len(p.lines)
	la := &f.latents[f.collapsed]
	gr := la.group
	byPattern, weights := p.floats.take(len(gr.patterns)), p.floats.take(n)
	addWeighted := func(at int, sums []kernel.Vec, matrix func(*pattern) triangle) {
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
	f.eachLoading(f.collapsed, func(outcome, j, at int) {
		sums := p.vecs.zeros(n)
		for index := range p.batches {
			b := &p.batches[index]
			for i := range b.part.arms {
				if a, links := &b.part.sheet.arms[i], len(b.Line); a.outcome == outcome {
					kernel.Accumulate(sums, b.Line, moments[index][i], sc.iota[:links], span(b.part.arms[i].own[j], b.from, b.from+links), float32(f.gain(a)))
				}
			}
		}
		addWeighted(at, sums, func(pat *pattern) triangle { return pat.factor })
		loading := kernel.Splat(float32(f.theta[at]))
		kernel.Blend(total, &one, total, &loading, sums)
	})
	for a := range pairs(len(gr.order)) {
		addWeighted(f.Layout.Correlations[gr.index]+a, total, func(pat *pattern) triangle { return pat.slopes[a] })
	}
	if sc.covariance != nil {
		covariance := sc.covariance[p.first:][:n]
		kernel.Mul(covariance, sc.gradient[la.from+p.first:][:n], p.moments.Mean)
		kernel.Blend(covariance, &one, total, &minusOne, covariance)
		kernel.Mul(covariance, covariance, p.step)
	}
}
