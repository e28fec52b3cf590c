package runtime

// Method names a way of estimating parameters.
type Method string

// The methods.
const (
	// MethodSEM maximises the marginal likelihood by stochastic EM, or by IRLS if the model has
	// no latents.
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

// Options control a fit. The zero value is ready to use. A fit file keeps the options that bear
// on its numbers.
type Options struct {
	Method Method   `json:"method"` // MethodSEM if empty
	SE     SEMethod `json:"se"`     // SEAuto if empty
	Seed   uint64   `json:"seed"`
	// Precision is the Monte Carlo error to aim for, as a share of a standard error.
	// 0 chooses by the size of the data.
	Precision float64 `json:"precision,omitempty"`

	// Threads is the number of threads, or 0 for one on each core. It never changes the result.
	Threads int `json:"-"`
	// Progress, if set, is told the stage in hand and the share of it that is done.
	Progress func(stage string, done float64) `json:"-"`
}
