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
// 1 - x. It uses the continued fraction DLMF 8.17.22 on whichever side that converges quickly.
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
	x := math.Exp(logX.Value)
	fraction := newFraction(1)
	for m := 1.0; m < maxTerms; m++ {
		even := fraction.extend(m*(b-m)*x/((a+2*m-1)*(a+2*m)), 1)
		odd := fraction.extend(-(a+m)*(a+b+m)*x/((a+2*m)*(a+2*m+1)), 1)
		if !even && !odd {
			break
		}
	}
	// The hazard is the derivative in logit x.
	fall := a * (a + b) * x / ((a + 1) * fraction.value)
	hazard := a - fall
	value := a*logX.Value + b*logRest.Value - logBeta(a, b) - math.Log(hazard)
	return Jet{value, hazard, hazard * (fall - (a+b)*x)}.of(logX.minus(logRest))
}
