package estep

import (
	"math"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// bend is the spread of a site's argument, times its sharpness, above which the site's curvature
// at the mean says little about its curvature across the posterior.
const bend = 0.3

// survey fits a quadratic to each of a batch's sites, for the transport. Where the collapsed
// variable sweeps a site across its bend, the curvature is the regression of the site's gradient
// on that variable, as in expectation propagation; elsewhere it is taken at the mean.
func (sc *Scorer) survey(p *pass, b *batch, moments [2][]kernel.Vec) {
	s, n := b.part.sheet, len(b.Line)
	results := sc.sites[s.index]
	variances := p.floats.take(len(p.lines))
	kernel.Means(variances, p.moments.Variance)
	points, scratch := p.vecs.zeros(n), p.vecs.take(n)
	kernel.Accumulate(points, nil, p.moments.Mean, b.Line, nil, 1)
	var covariances, arguments [2][]float32
	for i := range s.arms {
		gradient := results[i].gradient[b.from:][:n]
		kernel.Means(results[i].mean[b.from:][:n], gradient)
		kernel.Mul(scratch, gradient, points)
		kernel.Blend(scratch, &one, moments[i], &minusOne, scratch)
		covariances[i] = p.floats.take(n)
		kernel.Means(covariances[i], scratch)
		if s.form == exactForm || s.form == tableForm {
			z, slopes := b.argument(i)
			arguments[i] = p.floats.take(n)
			kernel.Means(arguments[i], z)
			for link, line := range b.Line {
				arguments[i][link] += slopes[link] * sc.trial.step[p.first+int(line)] * points[link][0]
			}
		}
	}
	for link, line := range b.Line {
		site, step, variance := b.from+link, float64(sc.trial.step[p.first+int(line)]), float64(variances[line])
		var mean, pull, slope, eta [2]float64
		for i := range s.arms {
			mean[i], slope[i] = float64(results[i].mean[site]), float64(b.part.arms[i].slope[site])
			pull[i] = -float64(covariances[i][link]) / (variance * step)
			switch a := &s.arms[i]; s.form {
			case exactForm:
				eta[i] = sc.f.eta(a.outcome, s.slots[site]) + float64(arguments[i][link])
			case tableForm:
				if eta[i] = (float64(arguments[i][link]) - a.offset[site]) / a.slope; float64(arguments[i][link]) > s.table.Deep {
					s.strained.Store(true)
				}
			}
		}
		var root [2]float64
		sweep := slope[0] * step * s.arms[0].sharpness
		own, along := pull[0]*slope[0], pull[0]*slope[0]+pull[1]*slope[1]
		if sweep*sweep*variance > bend*bend && own > 0 && along > own/4 {
			scale := 1 / math.Sqrt(along)
			root = [2]float64{pull[0] * scale, pull[1] * scale}
		} else {
			root[0] = math.Sqrt(max(0, sc.f.curvature(s, site, mean[0], eta)))
			if math.Abs(mean[0]) > 1e-9 {
				root[1] = root[0] * max(-2*s.arms[len(s.arms)-1].sharpness, min(2*s.arms[len(s.arms)-1].sharpness, mean[1]/mean[0]))
			}
		}
		for i := range s.arms {
			results[i].root[site] = float32(root[i])
		}
	}
}

// surveySkews finds how far from each collapsed variable's mean its sites bend. A loading acts on
// the other variables through that place, which for a rare event lies far out in the tail. Matching
// the derivative of the sites' gradient in the loading puts it at -κ₃ / (1 - σ²).
func (sc *Scorer) surveySkews(p *pass) {
	const farthest = 4
	weights := p.floats.take(len(p.values))
	kernel.Means(weights, p.values)
	for j, line := range p.lines {
		var m1, m2, m3 float64
		for k, weight := range weights[line.Offset:][:line.Count] {
			x, w := float64(k), float64(weight)
			m1, m2, m3 = m1+w*x, m2+w*x*x, m3+w*x*x*x
		}
		step := float64(sc.trial.step[p.first+j])
		shrinkage, third := 1-(m2-m1*m1)*step*step, (m3-3*m1*m2+2*m1*m1*m1)*step*step*step
		sc.skews[p.first+j] = float32(max(-farthest, min(farthest, -third*shrinkage/(shrinkage*shrinkage+1e-6))))
	}
}

// curvature is about minus a site's second derivative in its first argument, where its first
// derivative is mean. The predictors eta are needed in the exact and table forms only.
func (f *Field) curvature(s *sheet, site int, mean float64, eta [2]float64) float64 {
	switch s.form {
	case unseenForm:
		return -mean * (1 + mean)
	case exactForm, tableForm:
		return -f.site(s, site).At(s.dists[1], s.event, eta).D2[0] / (s.arms[0].slope * s.arms[0].slope)
	}
	linear, scale := float64(s.curves[site].Linear), float64(s.curves[site].Scale)
	switch {
	case s.basis == kernel.Square:
		return -2 * scale
	case s.basis == kernel.Exp:
		return linear - mean
	case scale < 0:
		return (linear - mean) * (1 - (mean-linear)/scale)
	}
	return 0
}

// CoefficientCurvature returns, by coordinate, the rows of the surveyed curvature in each
// outcome's coefficients with the variables held still. It is a rough guide to their geometry.
func (sc *Scorer) CoefficientCurvature() [][]float64 {
	f := sc.f
	rows := make([][]float64, len(f.theta))
	for at := range rows {
		rows[at] = make([]float64, len(f.theta))
	}
	for _, s := range f.sheets {
		for i := range s.arms {
			a, roots := &s.arms[i], sc.sites[s.index][i].root
			design, first := &f.predictors[a.outcome], f.Layout.Coefficients[a.outcome]
			for column := 0; column < design.width; column += Lanes {
				sums, lanes := &Score{Gradient: make([][Lanes]float64, len(rows))}, min(Lanes, design.width-column)
				sc.sum(sums, parallel.Chunks(len(roots), chunkLinks), func(w *worker, out *partial, chunk int) {
					from := chunk * chunkLinks
					slots := s.slots[from:min(from+chunkLinks, len(roots))]
					tile, weights := w.vecs.zeros(len(slots)), w.floats.take(len(slots))
					for j, slot := range slots {
						copy(tile[j][:lanes], design.x[int(slot)*design.width+column:])
						weights[j] = roots[from+j] * roots[from+j]
					}
					kernel.Scale(tile, weights, tile)
					kernel.Cross(out.gradient[:design.width], design.x, slots, tile)
				})
				for j := range design.width {
					for l, sum := range sums.Gradient[j][:lanes] {
						rows[first+j][first+column+l] += f.gain(a) * f.gain(a) * sum
					}
				}
			}
		}
	}
	return rows
}
