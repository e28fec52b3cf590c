package paper

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estimate"
)

// summarize averages the last iterations, and judges the average by the second half of the run.
func summarize(g *graph.Graph, trace [][]float64, average int) *estimate.Estimate {
	const fewestToJudge, mostDrift = 20, 4
	layout := g.Layout()
	e := &estimate.Estimate{LogLik: math.NaN(), Trace: trace}
	drifting, worst := "", float64(mostDrift)
	for j, parameter := range layout.Parameters {
		path := make([]float64, len(trace))
		for i, values := range trace {
			path[i] = values[j]
		}
		late := path[len(path)-max(2, len(path)/2, average):]
		e.Values = append(e.Values, stat.Mean(path[len(path)-average:], nil))
		e.MCSE = append(e.MCSE, errorOfMean(late, average))
		if z := drift(late); z > worst {
			drifting, worst = parameter.Name, z
		}
	}
	for j, sign := range signs(g, layout, e.Values) {
		e.Values[j] *= sign
		for _, values := range trace {
			values[j] *= sign
		}
	}
	switch {
	case drifting != "":
		e.Stop = fmt.Sprintf("%s was still drifting after the %d iterations asked for", drifting, len(trace))
	case len(trace) < fewestToJudge:
		e.Stop = fmt.Sprintf("%d iterations are too few to tell whether the estimates have settled", len(trace))
	default:
		e.Converged, e.Stop = true, fmt.Sprintf("it ran the %d iterations asked for, and shows no drift in their second half", len(trace))
	}
	return e
}

// errorOfMean returns the standard deviation of the mean of that many successive values of a path,
// taken as a first-order autoregression. A slow path shows only part of its range in a short run,
// so both its autocorrelation and its variance are corrected upward.
func errorOfMean(path []float64, count int) float64 {
	n := float64(len(path))
	variance := stat.PopVariance(path, nil)
	if variance == 0 {
		return 0
	}
	jumps := 0.0
	for i := 1; i < len(path); i++ {
		jumps += (path[i] - path[i-1]) * (path[i] - path[i-1])
	}
	// The share of the variance that a run shows, over the share in half a squared jump, rises with
	// the autocorrelation. Memory longer than the run cannot be told, so the search ends there.
	ratio := variance / (jumps / (2 * (n - 1)))
	low, high := 0.0, 1-1/n
	for range 40 {
		if phi := (low + high) / 2; (1-meanShare(phi, len(path)))/(1-phi) < ratio {
			low = phi
		} else {
			high = phi
		}
	}
	return math.Sqrt(variance / (1 - meanShare(low, len(path))) * meanShare(low, count))
}

// meanShare is the variance of the mean of n successive values, relative to that of one, at
// autocorrelation phi.
func meanShare(phi float64, n int) float64 {
	sum, power := 1.0, 1.0
	for lag := 1; lag < n; lag++ {
		power *= phi
		sum += 2 * power * float64(n-lag) / float64(n)
	}
	return sum / float64(n)
}

// drift returns a path's net movement, in standard deviations of a random walk with the same jumps.
func drift(path []float64) float64 {
	const settled = 1e-4 // a relative movement too small to matter, however steady
	first, last := path[0], path[len(path)-1]
	if len(path) < 3 || math.Abs(last-first) <= settled*math.Abs(last) {
		return 0
	}
	jumps := make([]float64, len(path)-1)
	for i := range jumps {
		jumps[i] = path[i+1] - path[i]
	}
	return math.Abs(last-first) / math.Sqrt(stat.Variance(jumps, nil)*float64(len(jumps)))
}

// signs returns the factors, 1 or -1, that make the first loading of each latent non-negative.
func signs(g *graph.Graph, layout *graph.Layout, values []float64) []float64 {
	factors := make([]float64, len(values))
	for j := range factors {
		factors[j] = 1
	}
	ofLatent := make([]float64, len(g.Latents))
	for k, o := range g.Outcomes {
		for j, loading := range o.Loadings {
			if ofLatent[loading.Latent] == 0 {
				ofLatent[loading.Latent] = math.Copysign(1, values[layout.Loadings[k]+j])
			}
			factors[layout.Loadings[k]+j] = ofLatent[loading.Latent]
		}
	}
	for i, group := range g.Groups {
		if len(group.Latents) == 2 && ofLatent[group.Latents[0]]*ofLatent[group.Latents[1]] < 0 {
			factors[layout.Correlations[i]] = -1
		}
	}
	return factors
}
