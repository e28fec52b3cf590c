// Package estimate is what every fitting method takes and returns.
package estimate

import "gonum.org/v1/gonum/mat"

// Settings are what a method needs to know beyond the graph.
type Settings struct {
	Seed    uint64
	Threads int
	// Precision is the Monte Carlo error to aim for, in standard errors; 0 chooses by size.
	Precision float64
	// Start is a parameter vector to start from, or nil.
	Start []float64
	// SkipLikelihood spares the marginal likelihood where it costs extra.
	SkipLikelihood bool
	// Progress, never nil, is told the stage in hand and the share of it that is done.
	Progress func(stage string, done float64)
}

// Quiet returns settings that report no progress.
func Quiet(seed uint64, threads int) Settings {
	return Settings{Seed: seed, Threads: threads, Progress: func(string, float64) {}}
}

// Estimate is a method's result. Vectors follow the graph's Layout, on the scale users see.
type Estimate struct {
	Values []float64
	MCSE   []float64 // all 0 for a deterministic method
	// Covariance is the inverse of the observed information, priors included. It is taken within
	// the directions that are not flat, and gives no standard error for a parameter in Flat or
	// Boundary. It may be nil.
	Covariance *mat.SymDense
	// LogLik is the marginal log-likelihood with all constants and without priors, or NaN.
	LogLik, LogLikMCSE float64

	Converged bool
	Stop      string  // why the method ended, as a clause for users
	Flat      [][]int // for each direction in which the likelihood is flat, the parameters that move
	// Vague lists parameters on which the data say so little that the information is lost in
	// Monte Carlo error: their standard errors are rough, and may be too small.
	Vague    []int
	Boundary []int // parameters at the edge of their range, or on their way to infinity

	// Singular lists the groups whose covariance has lost rank, where no single latent or
	// correlation at its boundary accounts for that.
	Singular []int

	Integration string      // how the latents were integrated out, or "" for stochastic EM
	Trace       [][]float64 // the parameter vector after each iteration
	Sweeps      int         // Metropolis-Hastings sweeps, summed over chains
	Acceptance  []float64   // for each latent; nil if nothing was sampled
}
