package family

// Above 0 the Tweedie density is W / y × exp(-y μ^-q / (φ q) - μ^(1-q) / (φ (1 - q))). With α = (1 - q) / q,
//
//	W = Σ exp(j L) / (j! Γ(j α)),  L = α log(y / (φ q)) - log(φ (1 - q)),
//
// over the number j of amounts. W does not depend on the mean. Its terms are log-concave in j, and are
// summed outwards from the largest (Dunn and Smyth, Statistics and Computing 15, 2005). Their shares of
// the sum are a law for j, and the derivatives of log W are means and covariances under that law.

import (
	"math"
	"sync"
)

// MostFreePower is that of 1.999. Nearer to 2 the terms are so large that rounding hides the derivatives
// in the power, and the family is all but the gamma.
const MostFreePower = 6.9

// TweedieSeries sums W at one power. It may be shared among goroutines.
type TweedieSeries struct {
	Q, Rest       float64 // q = power - 1, and 1 - q
	logQ, logRest float64
	shape         float64 // α
	table         func() []Jet
}

// NewTweedieSeries takes the power on its free scale, which is logit q, or -log α.
func NewTweedieSeries(free float64) *TweedieSeries {
	const tabled = 48
	s := &TweedieSeries{logQ: -softplus(-free).Value, logRest: -softplus(free).Value, shape: math.Exp(-free)}
	s.Q, s.Rest = math.Exp(s.logQ), math.Exp(s.logRest)
	s.table = sync.OnceValue(func() (table []Jet) {
		for j := range tabled {
			table = append(table, s.divisor(float64(j+1)))
		}
		return table
	})
	return s
}

// divisor is log(j! Γ(j α)), with derivatives in log α.
func (s *TweedieSeries) divisor(j float64) Jet {
	return lgammaJet(j * s.shape).inLog(j * s.shape).plus(Jet{Value: lgamma(j + 1)})
}

// walk visits the terms of a series in j = 1, 2, … whose largest lies near exp(logPeak), first upwards and
// then downwards, until they are negligible. The function returns the log of its term. Where the
// terms change slowly the sum is an integral, and one term stands for exp(logWidth) of them.
func (s *TweedieSeries) walk(logPeak float64, visit func(j, logWidth float64) float64) {
	const negligible, mostSteps = 36, 10_000
	peak, width, logWidth := max(1, math.Round(math.Exp(logPeak))), 1.0, 0.0
	if variance := peak * s.Q; variance > 100 {
		width = math.Floor(math.Sqrt(variance) / 2)
		logWidth = math.Log(width)
	}
	top := visit(peak, logWidth)
	for _, step := range [2]float64{width, -width} {
		for j, steps := peak+step, 0; j >= 1 && steps < mostSteps; j, steps = j+step, steps+1 {
			term := visit(j, logWidth)
			if top = max(top, term); !(term > top-negligible) {
				break
			}
		}
	}
}

// At returns log(W / y), with its derivatives in log φ and then in the free power.
func (s *TweedieSeries) At(y, logDispersion float64) Jet2 {
	logY, table, v := math.Log(y), s.table(), s.Q*s.Rest
	a := s.shape * (logY - logDispersion - s.logQ)
	// L, and its derivatives in log φ and twice in the free power.
	l, inDispersion := a-logDispersion-s.logRest, -1/s.Q
	l1, l2 := s.Q-a-s.shape*s.Rest, a+s.shape*(2*s.Rest+v)+v
	// Sums over the terms, with j, their logs and their slopes b in the free power counted from those of the first.
	var j0, log0, b0, total, j1, jj, b1, jb, bb, bend float64
	s.walk(s.Rest*logY-logDispersion-s.logRest, func(j, logWidth float64) float64 {
		var divisor Jet
		if j <= float64(len(table)) {
			divisor = table[int(j)-1]
		} else {
			divisor = s.divisor(j)
		}
		log, b := j*l-divisor.Value+logWidth, j*l1+divisor.D1
		if j0 == 0 {
			j0, log0, b0 = j, log, b
		}
		w, dj, db := math.Exp(log-log0), j-j0, b-b0
		total, j1, jj, b1, jb, bb, bend = total+w, j1+w*dj, jj+w*dj*dj, b1+w*db, jb+w*dj*db, bb+w*db*db, bend+w*(j*l2-divisor.D2)
		return log
	})
	j1, b1 = j1/total, b1/total
	return Jet2{
		Jet{log0 + math.Log(total) - logY, inDispersion * (j0 + j1), inDispersion * inDispersion * (jj/total - j1*j1)},
		b0 + b1, s.shape*(j0+j1) + inDispersion*(jb/total-j1*b1), (bend+bb)/total - b1*b1,
	}
}
