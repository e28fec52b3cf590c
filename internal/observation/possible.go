package observation

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/internal/family"
)

// Possible is a delay as it would be recorded, with its weight in a mean over delays.
type Possible struct{ Delay, Weight float64 }

// scores is the Gauss-Hermite rule for a normal score, with each node as its probability. The
// logarithm of a delay is nearly linear in its score, so few nodes give many digits.
var scores = func() (rule []Possible) {
	x, weights := make([]float64, 9), make([]float64, 9)
	quad.Hermite{}.FixedLocations(x, weights, math.Inf(-1), math.Inf(1))
	for i, x := range x {
		rule = append(rule, Possible{distuv.UnitNormal.CDF(math.Sqrt2 * x), weights[i] / math.SqrtPi})
	}
	return rule
}()

// Between returns a rule for the mean over the delays that lie between two values of [Row.Window],
// either of which may be infinite. It is empty if there are none. Short delays that are recorded in
// whole steps enter one by one.
func (r Row) Between(d family.Dist, low, high, eta float64) (rule []Possible) {
	const mostSteps = 32
	total := math.Inf(-1)
	add := func(delay, logWeight float64) {
		if logWeight > math.Inf(-1) {
			rule = append(rule, Possible{delay, logWeight})
			total = family.LogAdd(family.Jet{Value: total}, family.Jet{Value: logWeight}).Value
		}
	}
	step, short := r.tick, max(shortTicks, r.blur.windows)
	if r.support.Discrete() {
		step, short, low, high = 1, math.Inf(1), math.Floor(low)+0.5, math.Floor(high)+0.5
	}
	var blur float64
	for range mostSteps {
		next := (max(0, math.Round(low/step+0.5)) + 0.5) * step
		if !(step > 0 && next < min(high+step/2, short*step)) {
			break
		}
		add(next-step/2, LogMass(d, low, next, r.tick, r.Trials, eta).Value)
		low, blur = next, r.tick
	}
	if rest := LogMass(d, low, high, blur, r.Trials, eta).Value; high-low > step/2 && rest > math.Inf(-1) {
		for _, score := range scores {
			add(family.QuantileBetween(d, score.Delay, low, high, r.Trials, eta), rest+math.Log(score.Weight))
		}
	}
	for i := range rule {
		rule[i].Weight = math.Exp(rule[i].Weight - total)
	}
	return rule
}
