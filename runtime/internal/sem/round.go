package sem

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/runtime/internal/estep"
	"github.com/tci/tci/runtime/internal/optimize"
)

const sweepsPerPass = 1

// round holds the draws made with the control variates held fixed, at one position or at a few that
// lie close together, and what they say.
type round struct {
	began       int       // the fit's passes before it
	theta       []float64 // the latest position
	positions   []float64 // summed over passes
	starts      []int     // the first draw at each position
	draws       []float64 // the scores with priors, by pass, lane and coordinate
	controls    []float64 // likewise, the loadings' second-order control variates
	last        point
	origin      *estep.LaneMeans // of differences from the last pass; nil until the first
	survey      bool             // whether its passes are surveys
	prior       []float64        // the priors' gradient
	conditional float64          // the log-likelihood given the sampled variables, summed over passes
	moments     *estep.Moments
	measurements

	*information
	*step
	// A round ends early if its step is long, or as the pilot of one that must be much longer.
	long, pilot bool
	overflowed  bool // whether the likelihood ceased to be finite beyond it
	// What finer quadrature adds to the step and, by lane, to the log-likelihood; and whether that is too much.
	bias, valueBias []float64
	biased          bool
}

// newRound makes the first pass at the current position.
func (e *engine) newRound() (*round, error) {
	n := len(e.theta)
	r := &round{began: e.passes, positions: make([]float64, n), moments: e.joint.NewMoments(), bias: make([]float64, n)}
	return r, e.resume(r)
}

// resume makes a round's first pass at a new position.
func (e *engine) resume(r *round) error {
	r.theta, r.starts = slices.Clone(e.theta), append(r.starts, len(r.draws)/len(e.theta))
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
	r.conditional += r.last.Conditional
	r.origin = nil
	floats.Add(r.positions, r.theta)
	for l := range estep.Lanes {
		for at := range e.theta {
			r.draws = append(r.draws, r.last.Gradient[at][l]+r.prior[at])
		}
		for i := 0; i < len(e.loadings) && r.last.Controls != nil; i++ {
			r.controls = append(r.controls, r.last.Controls[e.loadings[i].at][l])
		}
	}
	return nil
}

func (r *round) passes() int { return len(r.draws) / (estep.Lanes * len(r.prior)) }

// arrived is how many passes the round had made when it came to its latest position.
func (r *round) arrived() int { return r.starts[len(r.starts)-1] / estep.Lanes }

// hasDoubled says whether half of a good many passes were made at the latest position. A round that moves
// on at such times keeps its mean position at the maximum, which matters on a ridge: see passesToPlace.
func (r *round) hasDoubled() bool {
	return r.passes() >= max(4*leastPasses, 2*r.arrived())
}

// scores has a row for each draw, less the mean at its position. Row i comes from chain i modulo the
// number of lanes.
func (r *round) scores() *mat.Dense {
	return mat.NewDense(r.passes()*estep.Lanes, len(r.prior), r.centred(r.draws))
}

// centred takes the mean at each position out of a table that has a row for each draw.
func (r *round) centred(table []float64) []float64 {
	draws := r.passes() * estep.Lanes
	table, width := slices.Clone(table), len(table)/draws
	bounds := append(slices.Clone(r.starts), draws)
	for i := range r.starts {
		rows := table[bounds[i]*width : bounds[i+1]*width]
		mean := columnMeans(rows, width)
		for row := range slices.Chunk(rows, width) {
			floats.Sub(row, mean)
		}
	}
	return table
}

func columnMeans(table []float64, width int) []float64 {
	sum := make([]float64, width)
	for row := range slices.Chunk(table, width) {
		floats.Add(sum, row)
	}
	floats.Scale(float64(width)/float64(len(table)), sum)
	return sum
}

// meanScore is the gradient at the round's mean position.
func (r *round) meanScore() []float64 { return columnMeans(r.draws, len(r.prior)) }

// lag is the latest position less the mean one.
func (r *round) lag() []float64 {
	return floats.AddScaledTo(make([]float64, len(r.theta)), r.theta, -1/float64(r.passes()), r.positions)
}

// gradient is that at the latest position.
func (r *round) gradient() []float64 {
	if len(r.starts) == 1 {
		return r.meanScore()
	}
	return minus(r.meanScore(), optimize.Times(r.observed, r.lag()))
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
