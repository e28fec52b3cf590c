package sem

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/optimize"
)

const sweepsPerPass = 1

// round holds the draws made at one position, or at a few that lie close together, and what they say.
type round struct {
	began   int // the fit's passes before it
	legs    []*leg
	last    point
	origin  *estep.LaneMeans // of differences from the last pass; nil until the first
	survey  bool             // whether its passes are surveys
	prior   []float64        // the priors' gradient
	moments *estep.Moments
	ages    []int // by direction of the curvature: the passes since it was measured; nil before the first measurement

	*information
	*step
	long       bool // whether its step is too long for it to speak for the maximum
	overflowed bool // whether the likelihood ceased to be finite beyond it
	// What finer quadrature adds to the step and, by lane, to the log-likelihood; and whether that is too much.
	bias, valueBias []float64
	biased          bool
}

// newRound makes the first pass at the current position.
func (e *engine) newRound() (*round, error) {
	r := &round{began: e.passes, moments: e.joint.NewMoments(), bias: make([]float64, len(e.theta))}
	return r, e.resume(r)
}

// resume makes the first pass of a new leg.
func (e *engine) resume(r *round) error {
	r.legs = append(r.legs, newLeg(e.theta))
	_, r.prior = e.prior(e.theta)
	if err := e.burnIn(); err != nil {
		return err
	}
	return e.draw(r)
}

// draw adds a pass to a round.
func (e *engine) draw(r *round) error {
	if r.passes()%4 == 2 {
		e.scorer.Trim()
	}
	if err := e.sample(sweepsPerPass, 0); err != nil {
		return err
	}
	if r.last = e.score(estep.Probe{}); !r.last.finite() {
		return errNotFinite
	}
	e.scorer.Commit(e.chains, false)
	r.moments.Add(e.scorer)
	r.origin = nil
	for k := range r.ages {
		r.ages[k]++
	}
	leg := r.latest()
	leg.conditional += r.last.Conditional
	for l := range estep.Lanes {
		for at := range e.theta {
			leg.draws = append(leg.draws, r.last.Gradient[at][l]+r.prior[at])
		}
		for i := 0; i < len(e.loadings) && r.last.Controls != nil; i++ {
			leg.controls = append(leg.controls, r.last.Controls[e.loadings[i].at][l])
		}
	}
	return nil
}

func (r *round) latest() *leg { return r.legs[len(r.legs)-1] }

func (r *round) measured() bool { return r.ages != nil }

// count is how often a direction of the curvature has been measured.
func (r *round) count(direction int) (count int) {
	if s := r.latest().strata[direction]; s.byLane == nil { // a coefficient's, which each leg inherits
		return s.count
	}
	for _, l := range r.legs {
		count += l.strata[direction].count
	}
	return count
}

// share is a leg's of the draws.
func (r *round) share(l *leg) float64 {
	return float64(max(1, l.passes())) / float64(max(1, r.passes()))
}

func (r *round) passes() (passes int) {
	for _, l := range r.legs {
		passes += l.passes()
	}
	return passes
}

// scores has a row for each draw, less the mean of its leg. Row i comes from chain i modulo the number of lanes.
func (r *round) scores() *mat.Dense {
	rows := make([]float64, 0, r.passes()*estep.Lanes*len(r.prior))
	for _, l := range r.legs {
		rows = l.appendCentred(rows, l.draws)
	}
	return mat.NewDense(r.passes()*estep.Lanes, len(r.prior), rows)
}

// meanScore is the gradient at the round's mean position.
func (r *round) meanScore() []float64 {
	mean := make([]float64, len(r.prior))
	for _, l := range r.legs {
		floats.AddScaled(mean, 1/float64(r.passes()*estep.Lanes), columnSums(l.draws, len(mean)))
	}
	return mean
}

// meanConditional is that of the log-likelihood given the sampled variables.
func (r *round) meanConditional() (mean float64) {
	for _, l := range r.legs {
		mean += l.conditional / float64(r.passes())
	}
	return mean
}

// lag is the latest position less the mean one.
func (r *round) lag() []float64 {
	lag := make([]float64, len(r.latest().theta))
	for _, l := range r.legs {
		floats.AddScaled(lag, r.share(l), minus(r.latest().theta, l.theta))
	}
	return lag
}

// gradient is that at the latest position.
func (r *round) gradient() []float64 {
	if len(r.legs) == 1 {
		return r.meanScore()
	}
	return minus(r.meanScore(), optimize.Times(r.observed, r.lag()))
}

// chainMeans returns, by chain, the mean of its rows of a table of draws.
func chainMeans(table *mat.Dense) *mat.Dense {
	draws, width := table.Dims()
	means := columnSums(table.RawMatrix().Data, estep.Lanes*width)
	floats.Scale(estep.Lanes/float64(draws), means)
	return mat.NewDense(estep.Lanes, width, means)
}

// chainError is the Monte Carlo error of the mean of one value for each draw. It comes from the
// spread between the independent chains, and so allows for their autocorrelation.
func chainError(values []float64) float64 {
	var means [estep.Lanes]float64
	for i, x := range values {
		means[i%estep.Lanes] += x * estep.Lanes / float64(len(values))
	}
	return standardError(means[:])
}

func standardError(independent []float64) float64 {
	return stat.StdErr(stat.StdDev(independent, nil), float64(len(independent)))
}
