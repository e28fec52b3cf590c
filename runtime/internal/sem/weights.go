package sem

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/optimize"
)

// pilotPasses is the shortest round whose draws are used to weigh the control variates.
const pilotPasses = 20

// weighable lists the control variates that carry the noise of weakly determined directions: the
// first-order ones of intercepts, and both of every loading and angle.
func (e *engine) weighable() (controls []int) {
	for k := range e.g.Outcomes {
		for j, coefficient := range e.g.Outcomes[k].Coefficients {
			if coefficient.Name == graph.Intercept {
				controls = append(controls, e.layout.Coefficients[k]+j)
			}
		}
	}
	for _, at := range e.others {
		controls = append(controls, at, len(e.theta)+at)
	}
	return controls
}

// weighControls regresses the profile score of each loading, shape and angle on those control
// variates, and takes what they explain out of later scores. The factors are shrunk by a normal prior.
func (e *engine) weighControls(r *round) {
	const priorSD = 0.5
	controls := e.weighable()
	x := mat.NewDense(r.passes()*estep.Lanes, len(controls), r.controls)
	covariance := mat.NewSymDense(len(controls), nil)
	stat.CovarianceMatrix(covariance, x, nil)
	profiles := e.profiles()
	for _, at := range e.others {
		y := optimize.Times(r.scores(), profiles[at])
		mean, variance := stat.MeanVariance(y, nil)
		floats.AddConst(-mean, y)
		system := mat.NewSymDense(len(controls), nil)
		system.ScaleSym(float64(len(y)-1), covariance)
		for i := range controls {
			system.SetSym(i, i, system.At(i, i)+variance/(priorSD*priorSD)+leastCurvature)
		}
		for i, factor := range optimize.Times(optimize.Inverse(system), optimize.Times(x.T(), y)) {
			e.scorer.AddWeight(estep.Weight{Coordinate: at, Control: controls[i], Factor: -factor})
		}
	}
	e.weighed = true
}
