package observation

// A time T between two dates is recorded in whole ticks, which are days or longer periods. It began
// at a uniform moment of its first tick, so what is recorded is T + tick (U - ½), rounded to a tick.
// That sum is the blurred time. It is at most w + ½ with probability G(w) = ∫₀¹ F(w + s) ds, and
// equals d, once rounded, with probability G(d) - G(d - 1). This is double interval censoring
// (Reich et al., 2009, Statistics in Medicine 28).
//
// Where a tick is short beside the spread of T the blur can be ignored: G(w) is F(w + ½) to within
// f′/24, and the probability of d is f(d) to within f″/12. Those forms have vector kernels, so the
// integral is taken only where the recorded values show that it matters. The rule reads no
// parameter, and so the likelihood stays smooth.

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/tci/tci/internal/family"
)

// shortTicks is the number of ticks below which a time is short: there a density may bend sharply.
const shortTicks = 8

// blur says below how many ticks the integral is taken, in a likelihood.
type blur struct{ values, windows float64 }

// Seeing sets where the blur matters, from an outcome's values and censoring, and returns the rule.
// It always does for a value of 0, and for all short values if they are not rare. It does for all values,
// and the windows that they reach, if a quarter of them lie within four ticks of each other.
func (r *Rule) Seeing(values []float64, censored []int8) *Rule {
	const rare, crowd, span = 0.01, 0.25, 4
	if r.tick == 0 {
		return r
	}
	var all, short, longest, fullest float64
	spans := map[float64]float64{} // by first tick
	for row, y := range values {
		if math.IsNaN(y) || censored != nil && censored[row] != 0 {
			continue
		}
		ticks := math.Round(y / r.tick)
		if all, longest = all+1, max(longest, ticks); ticks < shortTicks {
			short++
		}
		for back := range span {
			spans[ticks-float64(back)]++
			fullest = max(fullest, spans[ticks-float64(back)])
		}
	}
	switch {
	case fullest > crowd*all:
		r.blur = blur{max(shortTicks, longest+1), max(shortTicks, longest+1)}
	case short > rare*all:
		r.blur = blur{values: shortTicks}
	}
	return r
}

// edge returns the blurred time up to which a recorded one is at most the bound.
func (r Row) edge(bound float64) float64 {
	if r.tick == 0 {
		return bound
	}
	const slack = 0.2 // months differ in length by less than this
	return (math.Floor(bound/r.tick+slack) + 0.5) * r.tick
}

// tickBelow returns the tick if a time lies below so many, and otherwise 0, which is no blur.
func (r Row) tickBelow(ticks, y float64) float64 {
	if 0 <= y && y < ticks*r.tick {
		return r.tick
	}
	return 0
}

// Node is a shift of a bound, in ticks, with its weight in the integral over the blur.
type Node struct{ Shift, Weight float64 }

// The Gauss-Legendre rules. Near a time of 0, F is not smooth, and the nodes are crowded there.
var plainNodes, firstNodes = newNodes(5, 1), newNodes(12, 2)

func newNodes(n int, power float64) (nodes []Node) {
	x, weights := make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(x, weights, 0, 1)
	for i, x := range x {
		nodes = append(nodes, Node{math.Pow(x, power) - 0.5, weights[i] * power * math.Pow(x, power-1)})
	}
	return nodes
}

// Nodes returns the rule for an interval whose least positive bound is that many ticks.
func Nodes(ticks float64) []Node {
	if ticks < 1 {
		return firstNodes
	}
	return plainNodes
}

// LogMass is [family.LogMass] for a time that is blurred by a tick, which may be 0.
func LogMass(d family.Dist, low, high, tick, trials, eta float64) (sum family.Jet) {
	if tick == 0 {
		return family.LogMass(d, low, high, trials, eta)
	}
	least := low
	if low <= 0 {
		least = high
	}
	sum.Value = math.Inf(-1)
	for _, node := range Nodes(least / tick) {
		term := family.LogMass(d, low+node.Shift*tick, high+node.Shift*tick, trials, eta)
		term.Value += math.Log(node.Weight)
		sum = family.LogAdd(sum, term)
	}
	return sum
}

// LogDated returns the log probability of a recorded time, over the tick, so that it is a density.
func LogDated(d family.Dist, y, tick, eta float64) family.Jet {
	ticks := math.Round(y / tick)
	jet := LogMass(d, (ticks-0.5)*tick, (ticks+0.5)*tick, tick, 1, eta)
	jet.Value -= math.Log(tick)
	return jet
}

// drawDated returns a recorded time between two edges, and the exact time behind it.
func (r Row) drawDated(d family.Dist, rng *rand.Rand, low, high, eta float64) (recorded, exact float64) {
	const plainTries, tries = 24, 200 // the plain ones together cost about as much as one inversion
	least, most := math.Round(low/r.tick+0.5), math.Round(high/r.tick-0.5)
	var ticks float64
	for try := range tries {
		before := exact
		if try < plainTries {
			exact = d.Draw(rng, 1, eta)
		} else {
			exact = family.DrawBetween(d, rng, low-r.tick/2, high+r.tick/2, 1, eta)
		}
		if ticks = math.Floor(exact/r.tick + rng.Float64()); least <= ticks && ticks <= most {
			break
		}
		if try > plainTries && exact == before { // all the mass is at one point, so the nearest tick is the answer
			break
		}
	}
	recorded = min(max(ticks, least), most) * r.tick
	if r.Upper >= 0 && recorded < r.Window() {
		recorded = min(recorded, r.Upper) // for months, which differ in length
	}
	return recorded, exact
}
