package runtime

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime/internal/estimate"
)

// maxTracePoints keeps a fit file small however long the fit ran.
const maxTracePoints = 60

// newResult turns what a method returned into what users see.
func newResult(g *graph.Graph, options Options, e *estimate.Estimate) (*Result, error) {
	r := &Result{
		Format: format, Converged: e.Converged, Rows: g.Tally, Model: g.Source, Options: options,
		Outcomes: describeOutcomes(g), Further: describeFurther(g), Latents: describeLatents(g), Trace: newTrace(g, e),
		Parameters: []Parameter{}, Integration: e.Integration,
	}
	r.Options.Threads, r.Options.Progress, r.Options.Start, r.Options.Bootstrap.Dir = 0, nil, nil, ""
	for i, p := range g.Layout().Parameters {
		if known(e.Values[i]) == nil {
			return nil, fmt.Errorf("the fit broke down: %s has no finite estimate (%s); simplify the model or give it priors", p.Name, e.Stop)
		}
		parameter := Parameter{Name: p.Name, Role: p.Role, Estimate: e.Values[i]}
		if p.Outcome != graph.None {
			o := &g.Outcomes[p.Outcome]
			if o.Further != nil && o.Link == "" { // a constant belongs to its response
				o = &g.Outcomes[o.Further.Of]
			}
			parameter.Outcome = o.Name
		}
		if e.MCSE != nil {
			parameter.MCSE = known(e.MCSE[i])
		}
		r.Parameters = append(r.Parameters, parameter)
	}
	if k := float64(len(r.Parameters)); known(e.LogLik+e.LogLikMCSE) != nil {
		r.LogLik = &LogLik{e.LogLik, e.LogLikMCSE}
		r.AIC = known(2*k - 2*e.LogLik)
		r.BIC = known(k*math.Log(sampleSize(g)) - 2*e.LogLik)
	}
	if options.SE != SENone {
		r.Covariance = newCovariance(g, e)
		r.setErrors(g, e)
	}
	r.Status = Status{Stop: e.Stop, Findings: diagnose(g, options, e)}
	r.Warnings = append([]string{}, g.Warnings...)
	for _, finding := range r.Status.Findings {
		r.Warnings = append(r.Warnings, finding.String())
	}
	return r, nil
}

// sampleSize counts each fitted row as often as the greatest of its weights says.
func sampleSize(g *graph.Graph) (n float64) {
	responses := g.Responses()
	for row := range g.Fitted {
		weight := 0.0
		for k := range responses {
			if w := responses[k].WeightAt(row); w > weight {
				weight = w
			}
		}
		n += weight
	}
	return n
}

// known returns x, or nil if it is not finite.
func known(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}

func describeOutcomes(g *graph.Graph) []Outcome {
	outcomes := make([]Outcome, len(g.Responses()))
	for k, o := range g.Responses() {
		outcomes[k] = Outcome{Name: o.Name, Family: o.Family, Link: o.Link, Seen: countSeen(o.Value[:g.Fitted])}
		if o.Given != graph.None {
			outcomes[k].Given = g.Outcomes[o.Given].Name
		}
	}
	return outcomes
}

func describeFurther(g *graph.Graph) (further []Further) {
	for _, o := range g.Outcomes {
		if o.Further != nil && o.Link != "" {
			further = append(further, Further{o.Name, o.Link, g.Outcomes[o.Further.Of].Name})
		}
	}
	return further
}

func countSeen(values []float64) (n int) {
	for _, value := range values {
		if !math.IsNaN(value) {
			n++
		}
	}
	return n
}

func describeLatents(g *graph.Graph) []Latent {
	latents := make([]Latent, len(g.Latents))
	for l, latent := range g.Latents {
		latents[l] = Latent{Name: latent.Name, By: latent.By}
		seen := make([]bool, len(g.Groups[latent.Group].IDs))
		for _, level := range latent.Level[:g.Fitted] {
			if !seen[level] {
				seen[level] = true
				latents[l].Levels++
			}
		}
	}
	return latents
}

// newTrace keeps evenly spaced iterations, from the first to the last, to five digits.
func newTrace(g *graph.Graph, e *estimate.Estimate) Trace {
	t := Trace{Iterations: []int{}, Values: make([][]float64, len(e.Values)), Sweeps: e.Sweeps}
	for i := range t.Values {
		t.Values[i] = []float64{}
	}
	points := min(len(e.Trace), maxTracePoints)
	for point := range points {
		iteration := point * (len(e.Trace) - 1) / max(1, points-1)
		if slices.ContainsFunc(e.Trace[iteration], func(x float64) bool { return known(x) == nil }) {
			continue
		}
		t.Iterations = append(t.Iterations, iteration+1)
		for i, value := range e.Trace[iteration] {
			rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 5, 64), 64)
			t.Values[i] = append(t.Values[i], rounded)
		}
	}
	for l, rate := range e.Acceptance {
		if t.Acceptance == nil {
			t.Acceptance = map[string]float64{}
		}
		if known(rate) != nil {
			t.Acceptance[g.Latents[l].Name] = rate
		}
	}
	return t
}
