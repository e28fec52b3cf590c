package runtime

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/tci/tci/internal/confidence"
	"github.com/tci/tci/runtime/internal/estimate"
	"github.com/tci/tci/runtime/internal/paper"
)

// Method names a way of estimating parameters.
type Method string

// The methods.
const (
	// MethodSEM maximises the marginal likelihood by the means that suit the graph: see [Plan].
	MethodSEM Method = "sem"
	// MethodPaper is the algorithm of Yoo, Tseung and Fung (arXiv:2509.20803) as published.
	MethodPaper Method = "paper"
)

// SEMethod names a source of standard errors.
type SEMethod string

// The sources of standard errors.
const (
	SEAuto      SEMethod = "auto"      // the observed information
	SEBootstrap SEMethod = "bootstrap" // refits of outcomes simulated from the fit
	SENone      SEMethod = "none"
)

// IntervalMethod names a kind of confidence interval.
type IntervalMethod string

// The kinds of interval.
const (
	IntervalWald    IntervalMethod = "wald"    // from the standard errors
	IntervalProfile IntervalMethod = "profile" // from the profile likelihood
)

// Options control a fit. The zero value is ready to use. A fit file keeps the options that bear
// on its numbers.
type Options struct {
	Method Method   `json:"method"` // MethodSEM if empty
	SE     SEMethod `json:"se"`     // SEAuto if empty
	Seed   uint64   `json:"seed"`
	// REML maximises the restricted likelihood, in which the coefficients are integrated out.
	// Every outcome must be Gaussian.
	REML bool `json:"reml,omitempty"`
	// Precision is the Monte Carlo error to aim for, as a share of a standard error.
	// 0 chooses by the size of the data.
	Precision float64 `json:"precision,omitempty"`
	// Level is that of the confidence intervals, or 0 for 0.95.
	Level float64 `json:"level,omitempty"`
	// Interval is IntervalWald if empty. A result has it only if its intervals are of another kind.
	Interval IntervalMethod `json:"interval,omitempty"`
	// Paper goes with MethodPaper. If it is nil the paper's own numbers are used.
	Paper *PaperOptions `json:"paper,omitempty"`
	// Bootstrap goes with SEBootstrap.
	Bootstrap BootstrapOptions `json:"bootstrap,omitzero"`

	// Start, if set, is a fit to the same data. Stochastic EM starts from it if the two models differ only
	// in their families, which changes the result within its Monte Carlo error.
	Start *Result `json:"-"`
	// Threads is the number of threads, or 0 for one on each core. It never changes the result.
	Threads int `json:"-"`
	// Progress, if set, is told the stage in hand and the share of it that is done.
	Progress func(stage string, done float64) `json:"-"`
}

// PaperOptions are the numbers in the paper's algorithm. Start from [DefaultPaperOptions].
type PaperOptions struct {
	Iterations int     `json:"iterations"`
	Average    int     `json:"average"` // the estimate is the mean of this many last iterations
	Sweeps     int     `json:"sweeps"`  // in each iteration
	Keep       []int   `json:"keep"`    // the sweeps whose draws are used, counting from 1
	Step       float64 `json:"step"`    // the standard deviation of the proposals
	Penalty    float64 `json:"penalty"` // for each row, on the sum of squared loadings
}

// DefaultPaperOptions returns the numbers that the paper used.
func DefaultPaperOptions() *PaperOptions { return new(PaperOptions(paper.Defaults())) }

// Validate reports the first option that [Fit] would refuse.
func (o Options) Validate() error {
	const finest = 0.001
	o = o.withDefaults()
	switch {
	case o.Method != MethodSEM && o.Method != MethodPaper:
		return fmt.Errorf("unknown method %q: use %s or %s", o.Method, MethodSEM, MethodPaper)
	case o.SE != SEAuto && o.SE != SEBootstrap && o.SE != SENone:
		return fmt.Errorf("unknown source of standard errors %q: use %s, %s or %s", o.SE, SEAuto, SEBootstrap, SENone)
	case o.Precision != 0 && !(o.Precision >= finest && o.Precision <= 1):
		return fmt.Errorf("the precision is a share of a standard error, from %g to 1, not %g", finest, o.Precision)
	case o.Level != 0 && confidence.Check(o.Level) != nil:
		return confidence.Check(o.Level)
	case o.Interval != "" && o.Interval != IntervalWald && o.Interval != IntervalProfile:
		return fmt.Errorf("unknown kind of interval %q: use %s or %s", o.Interval, IntervalWald, IntervalProfile)
	case o.Threads < 0:
		return fmt.Errorf("cannot run on %d threads", o.Threads)
	case o.SE != SEBootstrap && o.Bootstrap != BootstrapOptions{}:
		return errors.New("the options of the bootstrap are set, but it is not the source of standard errors")
	case o.SE == SEBootstrap && (o.Bootstrap.Replicates < minReplicates || o.Bootstrap.Replicates > maxReplicates):
		return fmt.Errorf("a bootstrap takes from %d to %d replicates, not %d", minReplicates, maxReplicates, o.Bootstrap.Replicates)
	case o.Method == MethodPaper && o.REML:
		return errors.New("the paper's method has no REML: use the default method")
	case o.Method == MethodPaper:
		return paper.Options(*o.Paper).Check()
	case o.Paper != nil:
		return errors.New("the options of the paper's method are set, but that method is not chosen")
	}
	return nil
}

func (o Options) withDefaults() Options {
	o.Method, o.SE = cmp.Or(o.Method, MethodSEM), cmp.Or(o.SE, SEAuto)
	if o.Method == MethodPaper && o.Paper == nil {
		o.Paper = DefaultPaperOptions()
	}
	if o.SE == SEBootstrap {
		o.Bootstrap.Replicates = cmp.Or(o.Bootstrap.Replicates, defaultReplicates)
	}
	if o.Progress == nil {
		o.Progress = func(string, float64) {}
	}
	return o
}

func (o Options) settings() estimate.Settings {
	return estimate.Settings{Seed: o.Seed, Threads: o.Threads, Precision: o.Precision, Progress: o.Progress}
}
