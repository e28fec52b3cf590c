package curve

// A smoothing spline is a natural cubic spline f whose roughness ∫ f″² is penalised. That penalty is a
// normal prior on all of f but its linear part, so the smoothing parameter is a variance component
// (Wahba, 1978; Wood, Generalized Additive Models, 2017, sections 5.3.1 and 5.8).
//
// The second derivative is linear between knots and 0 at both ends. With its values γ at the inner knots,
// the roughness is γᵀBγ for a tridiagonal B = UᵀU. The columns of U⁻¹, integrated twice, are therefore
// curves whose combination with weights z has the roughness |z|².

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Smooth returns the curves, two fewer than the knots, whose combination with standard normal weights has
// the prior of a smoothing spline. Over the knots each is orthogonal to every straight line, and the
// combination has an expected mean square of 1. Beyond the last knots they are linear.
func Smooth(knots []float64) (curves []func(x float64) float64) {
	n := len(knots)
	unit := func(x float64) float64 { return (x - knots[0]) / (knots[n-1] - knots[0]) }
	t := make([]float64, n)
	for k, knot := range knots {
		t[k] = unit(knot)
	}
	roughness := mat.NewSymDense(n-2, nil)
	for i := range n - 2 {
		if roughness.SetSym(i, i, (t[i+2]-t[i])/3); i > 0 {
			roughness.SetSym(i-1, i, (t[i+1]-t[i])/6)
		}
	}
	var cholesky mat.Cholesky
	var bends mat.TriDense
	cholesky.Factorize(roughness) // it is diagonally dominant
	cholesky.UTo(&bends)
	_ = bends.InverseTri(&bends) // the only error is a warning about the condition number
	var squares float64
	for j := range n - 2 {
		bend, value, slope := slices.Concat([]float64{0}, mat.Col(nil, j, &bends), []float64{0}), make([]float64, n), make([]float64, n)
		for k := range n - 1 {
			h := t[k+1] - t[k]
			value[k+1], slope[k+1] = value[k]+h*(slope[k]+h*(bend[k]/3+bend[k+1]/6)), slope[k]+h*(bend[k]+bend[k+1])/2
		}
		level, tilt := stat.LinearRegression(t, value, nil, false)
		floats.AddConst(-level, value)
		floats.AddScaled(value, -tilt, t)
		floats.AddConst(-tilt, slope)
		squares += floats.Dot(value, value) / float64(n)
		curves = append(curves, func(x float64) float64 {
			u := unit(x)
			k, _ := slices.BinarySearch(t[1:], u)
			h, cubic := u-t[k], 0.0
			if 0 <= u && u <= 1 {
				cubic = h * (bend[k]/2 + h*(bend[k+1]-bend[k])/(6*(t[k+1]-t[k])))
			}
			return (value[k] + h*(slope[k]+cubic)) / math.Sqrt(squares)
		})
	}
	return curves
}
