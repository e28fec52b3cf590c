package runtime

import (
	"encoding/json"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/compiler/graph"
)

// Result is a fitted model, and the content of a fit file. It holds no NaN or infinity: a number
// that is not known is nil.
type Result struct {
	Format    int         `json:"format"`
	Converged bool        `json:"converged"`
	Status    Status      `json:"status"`
	Rows      graph.Tally `json:"rows"`
	// Warnings holds what the compiler said of the data, then each finding of Status in words.
	Warnings []string `json:"warnings"`

	LogLik *LogLik  `json:"loglik"`
	AIC    *float64 `json:"aic"`
	BIC    *float64 `json:"bic"` // counts the rows used, each as often as its weight says

	Outcomes   []Outcome   `json:"outcomes"`
	Further    []Further   `json:"further,omitempty"`
	Latents    []Latent    `json:"latents"`
	Parameters []Parameter `json:"parameters"`
	Covariance *Covariance `json:"covariance"`
	Bootstrap  *Bootstrap  `json:"bootstrap,omitempty"` // with SEBootstrap

	Model graph.Source `json:"model"`
	// Design is what package compare needs to tell, without the data, which fits are nested.
	Design  json.RawMessage `json:"design,omitempty"`
	Options Options         `json:"options"`
	// Integration says how the latents were integrated out, unless that was by stochastic EM:
	// "closed form", "adaptive quadrature" or "importance sampling".
	Integration string `json:"integration,omitempty"`
	Trace       Trace  `json:"trace"`
}

// Status says how a fit ended and what should be known before its estimates are used.
type Status struct {
	Stop     string    `json:"stop"` // why the method ended
	Findings []Finding `json:"findings"`
}

// FindingKind names a kind of trouble with a fit.
type FindingKind string

// The kinds of finding.
const (
	NotConverged     FindingKind = "not_converged"
	Boundary         FindingKind = "boundary"
	Flat             FindingKind = "flat"
	NearlyFlat       FindingKind = "nearly_flat"
	ShortFollowUp    FindingKind = "short_follow_up"
	NoStandardErrors FindingKind = "no_standard_errors"
	FailedReplicates FindingKind = "failed_replicates"
	NoProfile        FindingKind = "no_profile"
)

// Finding is one trouble with a fit, and what to do about it.
type Finding struct {
	Kind       FindingKind `json:"kind"`
	Parameters []string    `json:"parameters,omitempty"`
	Message    string      `json:"message"`
	Advice     string      `json:"advice"`
}

// String joins the message and the advice.
func (f Finding) String() string { return f.Message + "; " + f.Advice }

// LogLik is the marginal log-likelihood, with all constants and without priors.
type LogLik struct {
	Value float64 `json:"value"`
	MCSE  float64 `json:"mcse"` // its Monte Carlo standard error
}

// Outcome describes a response of the model.
type Outcome struct {
	Name   string `json:"name"`
	Family string `json:"family"`
	Link   string `json:"link"`
	Given  string `json:"given,omitempty"`
	Seen   int    `json:"seen"` // the fitted rows in which it has a value
}

// Further describes the predictor of a parameter such as sigma.
type Further struct {
	Name string `json:"name"` // "y.sigma", which is the Outcome of its coefficients and loadings
	Link string `json:"link"` // "log(sigma)"
	Of   string `json:"of"`   // the response
}

// Latent describes a latent of the model.
type Latent struct {
	Name   string `json:"name"`
	By     string `json:"by"`
	Levels int    `json:"levels"` // those with a fitted row
}

// Parameter is one estimate.
type Parameter struct {
	Name     string     `json:"name"`
	Role     graph.Role `json:"role"`
	Outcome  string     `json:"outcome,omitempty"` // empty for a correlation
	Estimate float64    `json:"estimate"`
	SE       *float64   `json:"se"`
	MCSE     *float64   `json:"mcse"` // the Monte Carlo standard error of Estimate
	// Interval is a confidence interval, of the level and kind that Result.Options give.
	Interval *Interval `json:"interval,omitempty"`
	// Z and P test that the parameter is 0, where that lies inside its range.
	Z *float64 `json:"z,omitempty"`
	P *float64 `json:"p,omitempty"`
}

// Interval is a range of values.
type Interval struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// Covariance is the covariance matrix of the estimates. Where the likelihood is flat in some
// directions it is that within the others: it gives the right variance for whatever does not move
// along them, but not for a parameter without a standard error.
type Covariance struct {
	Parameters []string    `json:"parameters"`
	Lower      [][]float64 `json:"lower"` // row i holds columns 0 to i
}

// Trace is the course of a fit.
type Trace struct {
	// Iterations lists the iterations that were kept, counting from 1. The last always is.
	Iterations []int `json:"iterations"`
	// Values holds, for each parameter, its rounded value after each of those iterations.
	Values [][]float64 `json:"values"`
	// Sweeps counts Metropolis-Hastings sweeps, summed over chains.
	Sweeps int `json:"sweeps"`
	// Acceptance is the share of proposals accepted, by latent.
	Acceptance map[string]float64 `json:"acceptance,omitempty"`
}

// Parameter returns the parameter of that name, or nil.
func (r *Result) Parameter(name string) *Parameter {
	for i := range r.Parameters {
		if r.Parameters[i].Name == name {
			return &r.Parameters[i]
		}
	}
	return nil
}

// Values returns the estimates in the order of a graph's layout. It fails unless the graph has
// exactly the fit's parameters.
func (r *Result) Values(g *graph.Graph) ([]float64, error) {
	places, err := r.places(g)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(places))
	for _, p := range r.Parameters {
		values[places[p.Name]] = p.Estimate
	}
	return values, nil
}

// CovarianceMatrix returns the covariance of [Result.Values], or nil if the fit has none.
// The row and column of a parameter that [Result.Covariance] does not list are 0.
func (r *Result) CovarianceMatrix(g *graph.Graph) (*mat.SymDense, error) {
	places, err := r.places(g)
	if err != nil || r.Covariance == nil {
		return nil, err
	}
	matrix := mat.NewSymDense(len(places), nil)
	names := r.Covariance.Parameters
	for i, row := range r.Covariance.Lower {
		for j, value := range row {
			matrix.SetSym(places[names[i]], places[names[j]], value)
		}
	}
	return matrix, nil
}

// places maps the name of each parameter to its place in a graph's layout.
func (r *Result) places(g *graph.Graph) (map[string]int, error) {
	places := map[string]int{}
	for i, p := range g.Layout().Parameters {
		if r.Parameter(p.Name) == nil {
			return nil, fmt.Errorf("the fit has no estimate of %s, which the model needs for these data", p.Name)
		}
		places[p.Name] = i
	}
	for _, p := range r.Parameters {
		if _, ok := places[p.Name]; !ok {
			return nil, fmt.Errorf("the fit estimates %s, which the model lacks for these data", p.Name)
		}
	}
	return places, nil
}
