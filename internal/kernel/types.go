// Package kernel holds the vector arithmetic of the engine.
//
// A Vec is one quantity in each of 16 independent Markov chains, so that a row's data are
// broadcast and a latent's values fill one cache line: no kernel gathers within a vector.
// Every kernel has a plain Go twin, which defines it and runs where no assembly does.
// The assembly, for AVX-512, AVX2 with FMA and NEON, is written by the program in gen and chosen
// when the process starts; TCI_KERNELS=go, avx2, avx512 or neon forces the choice. The sets agree to
// rounding, and in every bit of a uniform draw. The assembly checks no indexes, and on amd64 takes
// float32 denormals as zero.
package kernel

// Lanes is the length of a Vec.
const Lanes = 16

// Vec is one value for each lane.
type Vec = [Lanes]float32

// Line is a row of evenly spaced points along one variable: point k lies k steps from the first.
// Its values, and later its weights, stand at [Offset, Offset+Count) of a buffer.
type Line struct {
	Offset, Count int32
	// First and Last bound the points that carry weight in some lane. Normalize sets them; before
	// that, First is where the kernels that add values begin.
	First, Last int32
}

// Sites are likelihood factors that lie on lines. At point k of its line, site i has the
// argument Z[i] + k Slope[i] Step[Line[i]].
type Sites struct {
	Line  []int32 // ascending
	Z     []Vec
	Slope []float32
	// Z2 and Slope2 give the second argument, where there is one.
	Z2     []Vec
	Slope2 []float32

	Lines []Line
	Step  []Vec // parallel to Lines
}

// Gradients receives, for each site, means over the points First to Last of its line.
type Gradients struct {
	G, GK   []Vec // the derivative in the first argument, and the same times k
	G2, GK2 []Vec // likewise for the second argument
	Shape   Vec   // the derivative in the shape is added here, summed over sites
}

// Slopes holds a term's derivatives at one point: in its two arguments, and in the shape.
type Slopes struct{ First, Second, Shape Vec }

// Basis is the nonlinear part of a Curve.
type Basis int

// The bases. Exp takes its argument as at most 60.
const (
	Square   Basis = iota // z²
	Exp                   // exp(z) - 1
	Softplus              // log(1 + exp(z))
)

// Curve is the log-likelihood Linear z + Scale B(z), where B is a Basis. Its derivative in the
// shape is DConst + DLinear z + DScale B(z) + (DStretch z + DShift) (Linear + Scale B'(z)).
type Curve struct {
	Linear, Scale                             float32
	DConst, DLinear, DScale, DStretch, DShift float32
	_                                         float32
}

// A Table runs from 0 to TableEnd. It has only so many Pieces as the quickest permutation can choose between.
const TableEnd, Pieces = 32, 4

// Table holds a function and its derivative in the shape, as polynomials on pieces of unequal width.
// Value[d][piece] multiplies the d-th power of the argument less the piece's centre. An argument
// outside is moved to the nearest end.
type Table struct {
	Starts, Centres [Pieces]float32
	Value, Shape    [9][Pieces]float32
}

// Source is a latent's share in two arguments: Scale and Scale2 times its value at each site's level.
type Source struct {
	Values        []Vec
	Level         []int32
	Scale, Scale2 float32
}

// Proposal describes one variable to Propose.
type Proposal struct {
	Centre, Scale             float32
	PriorMean, PriorPrecision float32
}

// Moments receives what Normalize finds for each line.
type Moments struct {
	LogSum         []Vec // the log of the sum of the weights, before they were normalized
	Mean, Variance []Vec // of k
}

// Grid is the product of two quadrature rules. Its point (i, k) has the weight Outer[i] Inner[k - First], and there an
// event has the log odds Logit + Factor Coordinates[i] + Slope k. Those below -60 are taken as that.
type Grid struct {
	Logit                     Vec
	Outer, Inner, Coordinates []Vec
	Factor, Slope, First      float32
}

// Picked is a point of a Grid in each lane, and the weight with which it stands for the rest.
type Picked struct{ Outer, Inner, Weight Vec }

// Function is what Apply evaluates.
type Function int

// The functions. The first three take the argument of exp as at most 60, and all keep their relative accuracy near 0.
const (
	Exponential Function = iota
	ExpMinusOne          // exp(x) - 1
	ExpExcess            // exp(x) - 1 - x
	Logarithm
	LogOnePlus // log(1 + x)
	Possible   // x if its size is below 1e15, and otherwise Impossible
)

// Impossible stands for a log-likelihood of minus infinity; sums of it stay finite in float32.
const Impossible = -1e25

// SplineOrder is the number of coefficients in a piece of a Spline.
const SplineOrder = 6

// Spline holds some functions as polynomials on any number of equal pieces. Piece p covers the x for which
// Scale x rounds to p, and its polynomials are in the remainder. A piece beyond First or Last is read as that one.
type Spline struct {
	Scale, First, Last float32
	// Rows[(function SplineOrder + power) Stride + p - First] is a coefficient. Lanes more numbers must follow the last.
	Stride int
	Rows   []float32
}
