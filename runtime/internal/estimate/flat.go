package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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

// Eigen returns the eigenvalues of a finite matrix, ascending, and their unit eigenvectors.
func Eigen(a *mat.SymDense) (values []float64, vectors [][]float64) {
	var eigen mat.EigenSym
	if !eigen.Factorize(a, true) {
		panic("estimate: eigenvalues of a matrix that is not finite")
	}
	var columns mat.Dense
	eigen.VectorsTo(&columns)
	for i := range a.SymmetricDim() {
		vectors = append(vectors, mat.Col(nil, i, &columns))
	}
	return eigen.Values(nil), vectors
}

// Movers lists, for each of some independent directions, the parameters that move by more than that
// share of the one that moves most. Directions are first recombined by Gauss-Jordan elimination, so
// that unrelated ones come apart. Their entries must be in comparable units.
func Movers(directions [][]float64, share float64) [][]int {
	rows := make([][]float64, len(directions))
	for i, direction := range directions {
		rows[i] = slices.Clone(direction)
	}
	for i, row := range rows {
		size := floats.Norm(row, math.Inf(1))
		if size == 0 {
			continue
		}
		pivot := slices.IndexFunc(row, func(x float64) bool { return math.Abs(x) == size })
		for j, other := range rows {
			if j != i {
				floats.AddScaled(other, -other[pivot]/row[pivot], row)
			}
		}
	}
	var movers [][]int
	for _, row := range rows {
		var moving []int
		least := share * floats.Norm(row, math.Inf(1))
		for j, x := range row {
			if math.Abs(x) > least {
				moving = append(moving, j)
			}
		}
		if moving != nil {
			movers = append(movers, moving)
		}
	}
	slices.SortFunc(movers, slices.Compare)
	return movers
}
