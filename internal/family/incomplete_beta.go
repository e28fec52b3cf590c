package family

import "math"

// logBeta returns log B(a, b) without the cancellation of large log-gammas.
func logBeta(a, b float64) float64 {
	a, b = min(a, b), max(a, b)
	sum := a + b
	return logRoot2Pi - math.Log(b)/2 + (a-0.5)*math.Log(a/sum) + b*math.Log1p(-a/sum) +
		stirling(a) + stirling(b) - stirling(sum)
}

// betaTail returns the logarithm of the incomplete beta ratio I_x(a, b), given those of x and
// 1 - x. It works on whichever side converges quickly, with Gauss's continued fraction for
// ₂F₁(1 - b, 1; a + 1; -x / (1 - x)), which unlike the usual one keeps its digits for x near 1.
func betaTail(a, b float64, logX, logRest Jet) Jet {
	if math.Exp(logX.Value)*(b+1) > math.Exp(logRest.Value)*(a+1) {
		return betaNearTail(b, a, logRest, logX).complement()
	}
	return betaNearTail(a, b, logX, logRest)
}

func betaNearTail(a, b float64, logX, logRest Jet) Jet {
	if math.IsInf(logX.Value, -1) {
		return impossible
	}
	x, rest := math.Exp(logX.Value), math.Exp(logRest.Value)
	odds, fraction := x/rest, newFraction(1)
	for m := 1.0; m < maxTerms; m++ {
		even := fraction.extend(odds*m*(a+b+m-1)/((a+2*m-1)*(a+2*m)), 1)
		odd := fraction.extend(-odds*(a+m)*(b-1-m)/((a+2*m)*(a+2*m+1)), 1)
		if !even && !odd {
			break
		}
	}
	// The hazard is the derivative in logit x.
	fall := a * (b - 1) / ((a + 1) * fraction.value)
	hazard := a*rest - fall*x
	value := a*logX.Value + b*logRest.Value - logBeta(a, b) - math.Log(hazard)
	return Jet{value, hazard, hazard * x * (fall - b)}.of(logX.minus(logRest))
}
