package tail

import "math"

// piece is a polynomial on [0, 1], by its coefficients from the constant up.
type piece [6]float64

var nodes = chebyshev(len(piece{}), 0, 1)

// chebyshev returns Chebyshev's n extreme points on an interval. They include both ends, so that
// neighbouring pieces meet.
func chebyshev(n int, from, to float64) []float64 {
	nodes := make([]float64, n)
	for i := range nodes {
		nodes[i] = from + (to-from)*(1-math.Cos(math.Pi*float64(i)/float64(n-1)))/2
	}
	return nodes
}

// interpolate turns values at some nodes into the coefficients of the polynomial that has them. It takes
// Newton's divided differences, and then multiplies out.
func interpolate(c, nodes []float64) {
	n := len(nodes)
	for order := 1; order < n; order++ {
		for i := n - 1; i >= order; i-- {
			c[i] = (c[i] - c[i-1]) / (nodes[i] - nodes[i-order])
		}
	}
	for order := n - 2; order >= 0; order-- {
		for i := order; i < n-1; i++ {
			c[i] -= nodes[order] * c[i+1]
		}
	}
}

func (c *piece) value(u float64) float64 {
	square := u * u
	return c[0] + u*c[1] + square*(c[2]+u*c[3]+square*(c[4]+u*c[5]))
}

func (c *piece) slope(u float64) float64 {
	return c[1] + u*(2*c[2]+u*(3*c[3]+u*(4*c[4]+u*5*c[5])))
}

func (c *piece) curvature(u float64) float64 { return 2*c[2] + u*(6*c[3]+u*(12*c[4]+u*20*c[5])) }
