package curve

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A natural cubic spline has no curvature at its boundary knots, and is linear beyond them. Of the
// cubic B-splines on the knots (de Boor, A Practical Guide to Splines, ch. 9 and 10) we leave out the
// first, for the intercept. A QR factorization of the others' second derivatives at the two ends then
// gives the combinations that have none. This is the basis of R's ns(), so coefficients agree with R's.

const cubic = 4 // the order of the B-splines

// naturalSplines returns one function fewer than there are knots, which must increase.
func naturalSplines(knots []float64) (columns []func(float64) float64) {
	pieces := len(knots) - 1
	unit := func(x float64) float64 { return (x - knots[0]) / (knots[pieces] - knots[0]) }
	t := make(bSplines, pieces+2*cubic-1)
	for i := range t {
		t[i] = unit(knots[min(max(i-cubic+1, 0), pieces)])
	}
	ends := mat.NewDense(pieces+2, 2, nil)
	for i := range pieces + 2 {
		ends.SetRow(i, []float64{t.at(i+1, cubic, 2, 0, 0), t.at(i+1, cubic, 2, pieces-1, 1)})
	}
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(ends)
	qr.QTo(&q)
	starts := t[cubic-1:][:pieces+1]
	for j := range pieces {
		// The value and derivatives at each knot, from the right, or at the last from the left.
		taylor := make([][cubic]float64, pieces+1)
		for k, start := range starts {
			piece := min(k, pieces-1)
			for derivative := range cubic {
				for i := max(piece, 1); i < piece+cubic; i++ {
					taylor[k][derivative] += q.At(i-1, j+2) * t.at(i, cubic, derivative, piece, start)
				}
			}
		}
		columns = append(columns, func(x float64) float64 {
			u := unit(x)
			k, _ := slices.BinarySearch(starts[1:], u)
			d, h := taylor[k], u-starts[k]
			if u < 0 || u > 1 {
				return d[0] + h*d[1]
			}
			return d[0] + h*(d[1]+h*(d[2]/2+h*d[3]/6))
		})
	}
	return columns
}

// bSplines is a sequence of knots in which each end stands four times.
type bSplines []float64

// at returns a derivative at x of the polynomial that B-spline i of some order is on one piece.
func (t bSplines) at(i, order, derivative, piece int, x float64) (sum float64) {
	if order == 1 {
		if i == piece+cubic-1 {
			return 1
		}
		return 0
	}
	rising, falling := x-t[i], t[i+order]-x
	if derivative > 0 {
		rising, falling, derivative = float64(order-1), -float64(order-1), derivative-1
	}
	for k, weight := range []float64{rising, falling} {
		if span := t[i+k+order-1] - t[i+k]; span > 0 {
			sum += weight / span * t.at(i+k, order-1, derivative, piece, x)
		}
	}
	return sum
}
