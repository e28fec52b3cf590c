package irls

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/runtime/internal/glm"
)

// point is a value of theta with the distributions that its shapes give.
type point struct {
	theta    []float64
	stencils []*glm.Stencil
	tails    []*glm.Tail
}

func (p *problem) pointAt(theta []float64) *point {
	at := &point{theta: theta}
	for k, o := range p.outcomes {
		free := 0.0
		if o.shape != graph.None {
			free = theta[o.shape]
		}
		stencil := glm.NewStencil(o.Outcome, free)
		at.stencils, at.tails = append(at.stencils, stencil), append(at.tails, glm.NewTail(p.g, k, stencil))
	}
	return at
}

// logLik returns the log-likelihood at a point that lies that share of the way along the step.
func (p *problem) logLik(at *point, share float64) float64 {
	return glm.Sum(p.threads, len(p.batches), 1, func(_, job int, total []float64) {
		b := p.batches[job]
		o, own := p.outcomes[b.Outcome], b.reads[len(b.reads)-1]
		sum := 0.0
		for i, weight := range b.weight {
			eta, value, known := own.eta[i]+share*own.move[i], 0.0, false
			if b.Kind == graph.Unseen {
				value, known = at.tails[b.Outcome].Value(eta - b.logHigh[i])
			}
			if !known {
				value = glm.Term(o.Outcome, &b.Factor, i, at.stencils[b.Outcome].Dist(), eta).Value
			}
			if b.Kind == graph.Unseen {
				event, eta := at.stencils[o.Given].Dist(), b.reads[0].eta[i]+share*b.reads[0].move[i]
				value, _ = glm.Unseen(event.LogDensity(1, 1, eta).Value, event.LogDensity(0, 1, eta).Value, value)
			}
			sum += weight * value
		}
		total[0] += sum
	})[0]
}

// The derivatives of a row's log-likelihood are kept in columns, named for what they are taken in:
// the outcome's own predictor, its shape, and the predictor of the event that it is given.
// Second derivatives are negated.
const (
	dOwn = iota
	dShape
	dOwnOwn
	dOwnShape
	dShapeShape
	dEvent
	dEventEvent
	dEventOwn
	dEventShape
	derivatives
)

// differentiate fills those columns for one batch.
func (p *problem) differentiate(d [][]float64, at *point, b *batch) {
	o, own := p.outcomes[b.Outcome], b.reads[len(b.reads)-1]
	for i, weight := range b.weight {
		var s glm.Shaped
		known := false
		if b.Kind == graph.Unseen {
			s, known = at.tails[b.Outcome].Shaped(own.eta[i] - b.logHigh[i])
		}
		if !known {
			s = at.stencils[b.Outcome].Differentiate(func(dist family.Dist) family.Jet {
				return glm.Term(o.Outcome, &b.Factor, i, dist, own.eta[i])
			})
		}
		// The row's first and second derivatives in s.
		first, second := weight, 0.0
		if b.Kind == graph.Unseen {
			event, eta := at.stencils[o.Given].Dist(), b.reads[0].eta[i]
			yes, no := event.LogDensity(1, 1, eta), event.LogDensity(0, 1, eta)
			_, pending := glm.Unseen(yes.Value, no.Value, s[0].Value)
			switch pending { // a case without probability may have infinite derivatives
			case 0:
				s = glm.Shaped{}
			case 1:
				no = family.Jet{}
			}
			first, second = weight*pending, weight*pending*(1-pending)
			gap := yes.D1 - no.D1
			d[dEvent][i] = first*gap + weight*no.D1
			d[dEventEvent][i] = -first*(yes.D2-no.D2) - weight*no.D2 - second*gap*gap
			d[dEventOwn][i], d[dEventShape][i] = -second*gap*s[0].D1, -second*gap*s[1].Value
		}
		d[dOwn][i], d[dShape][i] = first*s[0].D1, first*s[1].Value
		d[dOwnOwn][i] = -first*s[0].D2 - second*s[0].D1*s[0].D1
		d[dOwnShape][i] = -first*s[1].D1 - second*s[0].D1*s[1].Value
		d[dShapeShape][i] = -first*s[2].Value - second*s[1].Value*s[1].Value
	}
}

// curvature moves the predictors that share of the way along the step, which must bring them to
// the point. It returns the gradient and the observed information there, penalties included.
func (p *problem) curvature(at *point, share float64) ([]float64, *mat.SymDense) {
	n := p.size
	total := glm.Sum(p.threads, len(p.batches), n*n+n, func(worker, job int, total []float64) {
		w, b := &p.workers[worker], p.batches[job]
		for _, r := range b.reads {
			floats.AddScaled(r.eta, share, r.move)
		}
		d := w.slopes.Take(derivatives, len(b.Rows))
		p.differentiate(d, at, b)
		p.accumulate(total[n*n:], total[:n*n], w, b, d)
	})
	gradient, information := total[n*n:], mat.NewSymDense(n, total[:n*n])
	for j, x := range at.theta {
		_, slope, curvature := p.penalty(j, x)
		gradient[j] -= slope
		information.SetSym(j, j, information.At(j, j)+curvature)
	}
	return gradient, information
}

// accumulate carries a batch's derivatives from predictors to theta. It fills the upper triangle,
// where an event stands before the outcomes given it and a shape after its coefficients.
func (p *problem) accumulate(gradient, information []float64, w *worker, b *batch, d [][]float64) {
	n, o := p.size, p.outcomes[b.Outcome]
	x, same := p.load(w, b)
	add := func(first int, x [][]float64, slope, bend, mixed []float64) {
		if len(x) == 0 {
			return
		}
		glm.AddDots(gradient[first:], 1, x, slope)
		kernel.WeightedGram(information[first*n+first:], n, bend, x)
		if o.shape != graph.None {
			glm.AddDots(information[first*n+o.shape:], n, x, mixed)
		}
	}
	add(o.first, x[len(b.reads)-1], d[dOwn], d[dOwnOwn], d[dOwnShape])
	if o.shape != graph.None {
		gradient[o.shape] += floats.Sum(d[dShape])
		information[o.shape*n+o.shape] += floats.Sum(d[dShapeShape])
	}
	if b.Kind != graph.Unseen {
		return
	}
	event := p.outcomes[o.Given].first
	add(event, x[0], d[dEvent], d[dEventEvent], d[dEventShape])
	if len(x[0]) == 0 || len(x[1]) == 0 {
		return
	}
	block := information[event*n+o.first:]
	if !same {
		kernel.WeightedCross(block, n, d[dEventOwn], x[0], x[1])
		return
	}
	// The block is symmetric, and nothing else adds to it: half of it is enough to work out.
	kernel.WeightedGram(block, n, d[dEventOwn], x[0])
	for i := range x[0] {
		for j := range i {
			block[i*n+j] = block[j*n+i]
		}
	}
}
