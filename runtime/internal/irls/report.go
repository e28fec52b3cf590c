package irls

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/likelihood"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/optimize"
)

// report describes the end of the exact run from start.
func (p *problem) report(s *solution, start []float64) *estimate.Estimate {
	e := &estimate.Estimate{Values: p.toUser(s.theta), LogLik: s.logLik}
	e.MCSE = make([]float64, len(e.Values))
	for _, theta := range s.trace {
		e.Trace = append(e.Trace, p.toUser(theta))
	}
	if p.size == 0 {
		e.Converged, e.Stop = true, "there is nothing to estimate"
		return e
	}
	inverse, flat := optimize.Invert(s.information, 1)
	e.Covariance = p.covariance(s, inverse)
	e.Flat, e.Boundary = p.diagnose(s, flat, start)
	switch {
	case s.unbounded:
		e.Stop = "the likelihood grows without limit, because the model fits the data exactly"
	case s.end == optimize.Stalled:
		e.Stop = "no step raised the likelihood, though its slope is not zero"
	case s.end == optimize.Exhausted:
		e.Stop = fmt.Sprintf("the estimates were still moving after %d iterations", maxIterations)
	case flat != nil && !optimize.Exceeds(s.information, -firmInformation):
		e.Stop = "it came to rest at a saddle of the likelihood, not a maximum"
	case e.Boundary != nil:
		e.Converged, e.Stop = true, "the likelihood stopped rising, with some parameters on their way to a limit"
	default:
		e.Converged, e.Stop = true, fmt.Sprintf("Newton's method reached the maximum at iteration %d", len(s.trace))
	}
	return e
}

// covariance carries the inverse information to the user's scale by the delta method.
func (p *problem) covariance(s *solution, inverse *mat.SymDense) *mat.SymDense {
	n, values := p.parameters, p.toUser(s.theta)
	jacobian := mat.NewDense(n, p.size, nil)
	for j := range p.size {
		column := p.linear(mat.Col(nil, j, s.basis))
		for _, r := range p.shapes {
			column[r.First] *= likelihood.ScaleOf(&p.g.Outcomes[r.Outcome]).Slope(values[r.First])
		}
		jacobian.SetCol(j, column)
	}
	var full mat.Dense
	full.Product(jacobian, inverse, jacobian.T())
	covariance := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			covariance.SetSym(i, j, full.At(i, j))
		}
	}
	return covariance
}

// diagnose sorts the directions without information. If the iteration ran far along one once the rough
// ridge was lifted, its parameters are on their way to a limit; otherwise the likelihood is flat.
func (p *problem) diagnose(s *solution, directions [][]float64, start []float64) (flat [][]int, boundary []int) {
	const leastShare, far = 1e-3, 0.5
	for _, r := range s.held {
		boundary = append(boundary, r.First)
	}
	effects := make([][]float64, len(directions))
	for i, z := range directions {
		effects[i] = p.effects(optimize.Times(s.basis, z))
	}
	drift := p.effects(floats.SubTo(make([]float64, p.size), s.theta, start))
	for _, movers := range estimate.Movers(effects, leastShare) {
		if slices.ContainsFunc(movers, func(j int) bool { return math.Abs(drift[j]) > far }) {
			boundary = append(boundary, movers...)
		} else {
			flat = append(flat, movers)
		}
	}
	slices.Sort(boundary)
	return flat, slices.Compact(boundary)
}
