package forecast

// The unknown latents add a normal vector to a row's linear predictors. It is written in as few
// independent directions as will do, and each has a rule of its own: Gauss-Hermite where the outcomes
// bend little over a standard deviation, and otherwise the trapezoid rule, whose error for a logistic
// curve of slope s falls as exp(-2π² / (s step)) (Trefethen and Weideman, 2014).

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/tci/tci/internal/kernel"
)

var errTooManyNodes = errors.New("an outcome and those that are given it have too many independent latents to integrate at a new ID")

// axis is the rule for one direction: a trapezoid rule of so many steps to a standard deviation, or
// if that is 0, a Gauss-Hermite rule. Both are rounded, so that rows share few rules.
type axis struct {
	nodes   int
	density float64
}

// coarseError is the most that a rule which is not fine is off by, as a share of the mean.
const coarseError = 0.002

// newAxis suits a direction along which the outcomes bend at some rate, and grow as exp(growth z).
func newAxis(bend, growth float64, fine bool) axis {
	spacing, reach, nodes := 2.5, 4.5, 1+2.5*max(bend, growth)
	if fine {
		spacing, reach, nodes = 1.25, 5.5, 3+9*max(bend, growth)
	}
	if nodes <= 12 {
		return axis{nodes: int(math.Ceil(nodes))}
	}
	density := math.Ceil(min(max(bend/spacing, 1), 64)*2) / 2
	return axis{2*int(math.Ceil((reach+min(growth, 8))*density)) + 1, density}
}

func (a axis) rule() (z, weights []float64) {
	z, weights = make([]float64, a.nodes), make([]float64, a.nodes)
	if a.density == 0 {
		quad.Hermite{}.FixedLocations(z, weights, math.Inf(-1), math.Inf(1))
		floats.Scale(math.Sqrt2, z)
	} else {
		for i := range z {
			z[i] = float64(i-a.nodes/2) / a.density
			weights[i] = math.Exp(-z[i] * z[i] / 2)
		}
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return z, weights
}

// normalRules holds products of axes, end to end. An entry is one node in every lane or, in a packed
// rule, 16 nodes, one to a lane. The weights of a rule have a sum whose mean over the lanes is 1.
type normalRules struct {
	coordinates [][]kernel.Vec // by direction and entry
	weights     []kernel.Vec
	spans       map[string]span
}

// span is the entries [from, to).
type span struct{ from, to int32 }

// node is a point of a product rule.
type node struct {
	z      []float64
	weight float64
}

// find returns the product of some axes, making it if it is new.
func (r *normalRules) find(axes []axis, packed bool) (span, error) {
	key := fmt.Sprint(axes, packed)
	if s, known := r.spans[key]; known {
		return s, nil
	}
	const most, negligible = 1 << 18, 1e-7
	nodes := []node{{nil, 1}}
	for _, a := range slices.Backward(axes) { // the first direction changes slowest
		var longer []node
		z, weights := a.rule()
		for i := range z {
			for _, n := range nodes {
				if len(axes) < 3 || n.weight > negligible {
					longer = append(longer, node{append([]float64{z[i]}, n.z...), weights[i] * n.weight})
				}
			}
		}
		if nodes = longer; len(nodes) > most {
			return span{}, errTooManyNodes
		}
	}
	from, each := len(r.weights), 1
	if packed = packed && len(axes) > 0; packed {
		each = kernel.Lanes
	}
	for group := range slices.Chunk(nodes, each) {
		var weights kernel.Vec
		z := make([]kernel.Vec, len(r.coordinates))
		for lane := range weights {
			n := group[lane%len(group)]
			if !packed || lane < len(group) {
				weights[lane] = float32(n.weight * float64(each))
			}
			for d, x := range n.z {
				z[d][lane] = float32(x)
			}
		}
		for d := range z {
			r.coordinates[d] = append(r.coordinates[d], z[d])
		}
		r.weights = append(r.weights, weights)
	}
	r.spans[key] = span{int32(from), int32(len(r.weights))}
	return r.spans[key], nil
}
