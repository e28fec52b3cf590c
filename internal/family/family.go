// Package family holds the outcome distributions, one to a file.
package family

import (
	"maps"
	"math/rand/v2"
	"slices"
)

// Support is the set of values that a family can take.
type Support int

// The supports.
const (
	Binary   Support = iota // 0 and 1
	Bounded                 // whole numbers from 0 to the number of trials
	Count                   // whole numbers from 0
	Real                    // all numbers
	Positive                // numbers above 0; log Y - eta has a law that depends on the shape alone
	Share                   // numbers strictly between 0 and 1
	Compound                // 0, which has a probability of its own, and numbers above it
	Ordered                 // the ranks 1, 2 and so on of a few categories
)

// Discrete reports whether the values are whole numbers.
func (s Support) Discrete() bool { return s == Binary || s == Bounded || s == Count || s == Ordered }

// The further parameters that are not a family's Shape.
const (
	Zero  = "zero"  // the probability with which a count is replaced by 0
	Power = "power" // of the mean, in the variance of a Compound family
)

// Family describes a distribution to the compiler and makes it for the runtime.
type Family struct {
	Name    string
	Links   []string // the left sides that its predictor may have: "logit(p)", "log(mean)", "mean"
	Support Support
	// Shape names the further parameter, or is "". It lies above ShapeFloor, and is estimated
	// as log(shape - ShapeFloor).
	Shape      string
	ShapeFloor float64
	// FiniteAtZero is set for a Positive family that can take a value of 0.
	FiniteAtZero bool
	// Quasi is set if the family states only a mean and a variance. Its LogDensity is then a
	// quasi-likelihood, good for estimating the predictor alone, and its tails have no derivatives.
	Quasi bool
	// New returns the distribution for one of Links and a shape, which is ignored if there is none.
	New func(link string, shape float64) Dist
	// With is nil unless the family has constants beside its shape: a power, or thresholds.
	// It returns New at those values of them.
	With   func(constants []float64) func(link string, shape float64) Dist
	Direct map[string]Direct // by link
}

// Direct holds a family's log density and log survival function, at a value inside its support, with their
// derivatives in the predictor and the free shape. Either may be nil. They spare a [Stencil] where the
// shape differs from row to row.
type Direct struct {
	Density, Survival func(y, eta, free float64) Jet2
}

// Jet is a function's value with its first two derivatives in the linear predictor.
type Jet struct{ Value, D1, D2 float64 }

// Jet2 is a Jet with the derivatives in a second argument: the first, the mixed one and the second.
type Jet2 struct {
	Jet
	E1, DE, E2 float64
}

// Dist is a family at a fixed link and shape. In every method n is the number of trials (1 unless
// binomial) and eta is the linear predictor. Logarithms keep their relative accuracy in the tails.
type Dist interface {
	LogDensity(y, n, eta float64) Jet  // with all constants
	LogCDF(y, n, eta float64) Jet      // log P(Y <= y)
	LogSurvival(y, n, eta float64) Jet // log P(Y > y)
	Mean(n, eta float64) float64
	Variance(n, eta float64) float64
	Quantile(p, n, eta float64) float64
	Draw(rng *rand.Rand, n, eta float64) float64
	// DensityCurve and SurvivalCurve give LogDensity and LogSurvival in the form that vector
	// kernels evaluate. Basis is NoBasis if there is no such form; it does not depend on y or n.
	DensityCurve(y, n float64) Curve
	SurvivalCurve(y, n float64) Curve
}

// Basis is the nonlinear part of a Curve.
type Basis int

// The bases.
const (
	NoBasis  Basis = iota
	Square         // z²
	Exp            // exp(z) - 1
	Softplus       // log(1 + exp(z))
)

// Curve is the function Const + Linear z + Scale Basis(z) of z = Slope eta + Offset.
// Slope depends on the shape alone, Scale is at most 0, and all fields are smooth in the shape.
type Curve struct {
	Basis                               Basis
	Slope, Offset, Const, Linear, Scale float64
}

// curveless is embedded in a Dist that has no curves.
type curveless struct{}

func (curveless) DensityCurve(_, _ float64) Curve  { return Curve{} }
func (curveless) SurvivalCurve(_, _ float64) Curve { return Curve{} }

var registry = map[string]*Family{}

func register(f *Family) { registry[f.Name] = f }

// Lookup returns the family of that name, or nil.
func Lookup(name string) *Family { return registry[name] }

// For is Lookup for an outcome with that link. A median exists at shapes at which a mean does not.
func For(name, link string) *Family {
	f := registry[name]
	if link != LogMedian || f.ShapeFloor == 0 {
		return f
	}
	unbounded := *f
	unbounded.ShapeFloor = 0
	return &unbounded
}

// AllNames lists the families in byte order.
func AllNames() []string { return slices.Sorted(maps.Keys(registry)) }

// Names lists those that have a likelihood, and so can have latents, censoring and truncation.
func Names() []string {
	return slices.DeleteFunc(AllNames(), func(name string) bool { return registry[name].Quasi })
}
