package optimize

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tci/tci/internal/kernel"
	"github.com/tci/tci/internal/parallel"
)

// Exceeds reports whether every eigenvalue of a matrix lies above floor.
func Exceeds(a *mat.SymDense, floor float64) bool {
	n := a.SymmetricDim()
	shifted := mat.NewSymDense(n, nil)
	shifted.CopySym(a)
	for i := range n {
		shifted.SetSym(i, i, a.At(i, i)-floor)
	}
	return new(mat.Cholesky).Factorize(shifted)
}

// Invert inverts a finite information matrix within the directions whose eigenvalues exceed floor,
// and returns the other directions as flat. The inverse gives the right variance for whatever does
// not move along those. The caller chooses coordinates in which one floor suits every direction.
func Invert(information *mat.SymDense, floor float64) (inverse *mat.SymDense, flat [][]float64) {
	n := information.SymmetricDim()
	inverse = mat.NewSymDense(n, nil)
	var factor mat.Cholesky
	if Exceeds(information, floor) && factor.Factorize(information) && factor.InverseTo(inverse) == nil {
		return inverse, nil
	}
	inverse.Zero()
	values, vectors := Eigen(information)
	for i, value := range values {
		if value > floor {
			inverse.SymRankOne(inverse, 1/value, mat.NewVecDense(n, vectors[i]))
		} else {
			flat = append(flat, vectors[i])
		}
	}
	return inverse, flat
}

// FlatInformation is the information at or below which a direction is flat, in coordinates whose unit
// is a sizeable change: its standard error would be over 30 of them.
const FlatInformation = 1e-3

// InvertAbove is Invert with a floor for each coordinate. The flat directions are not of unit length.
func InvertAbove(information *mat.SymDense, floors []float64) (inverse *mat.SymDense, flat [][]float64) {
	scales := mat.NewDiagDense(len(floors), nil)
	for i, floor := range floors {
		scales.SetDiag(i, 1/math.Sqrt(floor))
	}
	inverse, flat = Invert(Sandwich(scales, information), 1)
	for i, direction := range flat {
		flat[i] = Times(scales, direction)
	}
	return Sandwich(scales, inverse), flat
}

// Eigen returns the eigenvalues of a finite matrix, ascending, and their unit eigenvectors.
func Eigen(a *mat.SymDense) (values []float64, vectors [][]float64) {
	var eigen mat.EigenSym
	if !eigen.Factorize(a, true) {
		panic("optimize: eigenvalues of a matrix that is not finite")
	}
	var columns mat.Dense
	eigen.VectorsTo(&columns)
	for i := range a.SymmetricDim() {
		vectors = append(vectors, mat.Col(nil, i, &columns))
	}
	return eigen.Values(nil), vectors
}

// Positive repairs a finite matrix by taking each eigenvalue by its size, and as at least floor.
// Newton's step then leads away from a saddle. A matrix that needs no repair is returned itself.
func Positive(a *mat.SymDense, floor float64) *mat.SymDense {
	if Exceeds(a, floor) {
		return a
	}
	n := a.SymmetricDim()
	values, vectors := Eigen(a)
	repaired := mat.NewSymDense(n, nil)
	for i, value := range values {
		repaired.SymRankOne(repaired, max(math.Abs(value), floor), mat.NewVecDense(n, vectors[i]))
	}
	return repaired
}

// Uphill returns Newton's step under the information that Positive gives. It leaves alone a direction
// whose information is at most floor in size, if the square of the slope along it is at most idle.
func Uphill(information *mat.SymDense, gradient []float64, floor, idle float64) []float64 {
	n := len(gradient)
	step := make([]float64, n)
	var factor mat.Cholesky
	if Exceeds(information, floor) && factor.Factorize(information) &&
		factor.SolveVecTo(mat.NewVecDense(n, step), mat.NewVecDense(n, gradient)) == nil {
		return step
	}
	clear(step)
	values, vectors := Eigen(information)
	for i, vector := range vectors {
		if slope, size := floats.Dot(vector, gradient), math.Abs(values[i]); size > floor || slope*slope > idle {
			floats.AddScaled(step, slope/max(size, floor), vector)
		}
	}
	return step
}

// Cholesky factorizes a finite matrix that is positive definite but for rounding.
func Cholesky(a *mat.SymDense) *mat.Cholesky {
	var factor mat.Cholesky
	for share := 1e-15; !factor.Factorize(a); share *= 10 {
		floor := share * max(mat.Norm(a, 1), 1e-100)
		if !Finite(floor) {
			panic("optimize: Cholesky factor of a matrix that is not finite")
		}
		a = Positive(a, floor)
	}
	return &factor
}

// InverseRoot returns the upper triangular R for which R Rᵀ is the inverse of such a matrix.
func InverseRoot(a *mat.SymDense) *mat.TriDense {
	var upper, root mat.TriDense
	Cholesky(a).UTo(&upper)
	_ = root.InverseTri(&upper) // the only error is a warning about the condition number
	return &root
}

// Inverse returns the inverse of such a matrix.
func Inverse(a *mat.SymDense) *mat.SymDense {
	var inverse mat.SymDense
	inverse.SymOuterK(1, mat.DenseCopyOf(InverseRoot(a)))
	return &inverse
}

// Times returns the product of a matrix and a vector.
func Times(a mat.Matrix, x []float64) []float64 {
	rows, _ := a.Dims()
	product := make([]float64, rows)
	mat.NewVecDense(rows, product).MulVec(a, mat.NewVecDense(len(x), x))
	return product
}

// Products returns a bᵀ. For long rows it is several times as fast as gonum's product.
func Products(a, b mat.Matrix, threads int) *mat.Dense {
	const height = 8
	rows := func(m mat.Matrix) [][]float64 {
		dense, ok := m.(*mat.Dense)
		if !ok {
			dense = mat.DenseCopyOf(m)
		}
		all := make([][]float64, dense.RawMatrix().Rows)
		for i := range all {
			all[i] = dense.RawRowView(i)
		}
		return all
	}
	x, y := rows(a), rows(b)
	products, ones := make([]float64, len(x)*len(y)), slices.Repeat([]float64{1}, len(x[0]))
	parallel.Ranges(threads, len(x), height, func(_, from, to int) { kernel.WeightedCross(products[from*len(y):], len(y), ones, x[from:to], y) })
	return mat.NewDense(len(x), len(y), products)
}

// BFGS updates an inverse information matrix, given a step and the fall of the gradient over it
// (Nocedal and Wright, equation 6.17). It ignores a step that shows next to no curvature.
func BFGS(inverse *mat.SymDense, step, fall []float64) {
	n, product, bent := len(step), floats.Dot(step, fall), Times(inverse, fall)
	length := floats.Dot(fall, bent)
	if !(product > 0.02*length) {
		return
	}
	s := mat.NewVecDense(n, step)
	inverse.SymRankOne(inverse, (product+length)/(product*product), s)
	inverse.RankTwo(inverse, -1/product, s, mat.NewVecDense(n, bent))
}

// Learn is BFGS for a gradient without noise. The first guess may be far out, so a curvature that BFGS
// would distrust is believed.
func Learn(inverse *mat.SymDense, step, fall []float64) {
	n, bent := len(step), Times(inverse, fall)
	switch product, length := floats.Dot(step, fall), floats.Dot(fall, bent); {
	case product <= 0: // the objective curves up, so steps this way can be twice as long
		inverse.SymRankOne(inverse, 1/floats.Dot(step, Times(Inverse(inverse), step)), mat.NewVecDense(n, step))
	case length > 10*product:
		inverse.SymRankOne(inverse, (10*product/length-1)/length, mat.NewVecDense(n, bent))
	}
	BFGS(inverse, step, fall)
}

// Sandwich returns a s aᵀ.
func Sandwich(a mat.Matrix, s *mat.SymDense) *mat.SymDense {
	var half, product mat.Dense
	dense := mat.DenseCopyOf(a) // other kinds of matrix would be multiplied entry by entry
	half.Mul(dense, mat.DenseCopyOf(s))
	product.Mul(&half, dense.T())
	n, _ := product.Dims()
	return mat.NewSymDense(n, product.RawMatrix().Data)
}
