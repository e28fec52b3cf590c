package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"time"
)

// A parameter is an estimate with its errors, which are 0 where the program gives none.
type parameter struct {
	Name               string
	Estimate, SE, MCSE float64
}

// A fitted is a finished or failed fit, by any program.
type fitted struct {
	usage
	parameters map[string]parameter // nil if it failed
	logLik     float64
	fitCPU     time.Duration // of a peer's fit alone, without starting R or reading
	remark     string
	saved      string // tci's fit file
}

func (f fitted) note() string { return joinNotes(f.usage.note(), f.remark) }

// runTCI measures one command of tci, and returns the file that holds its output.
func (b *bench) runTCI(ctx context.Context, env []string, args ...string) (usage, string, error) {
	output, err := os.CreateTemp(b.scratch, "output")
	if err != nil {
		return usage{}, "", err
	}
	if err := output.Close(); err != nil {
		return usage{}, "", err
	}
	u, err := measure(ctx, command{append([]string{b.tci}, args...), env, b.tciLimit, output.Name()}, b.repeat)
	if u.trouble() != "" {
		b.failures++
	}
	return u, output.Name(), err
}

func (b *bench) fit(ctx context.Context, env []string, model, data string, flags ...string) (fitted, error) {
	u, output, err := b.runTCI(ctx, env, append([]string{"fit", model, data, "--json"}, flags...)...)
	f := fitted{usage: u, saved: output}
	if err != nil || u.trouble() != "" {
		return f, err
	}
	var result struct {
		Parameters []parameter
		LogLik     struct{ Value float64 }
	}
	if err := readJSON(output, &result); err != nil {
		return f, err
	}
	f.parameters, f.logLik = map[string]parameter{}, result.LogLik.Value
	for _, p := range result.Parameters {
		f.parameters[p.Name] = p
	}
	return f, nil
}

// distance gives the root mean square and the largest of a fit's errors, in the standard errors of
// the target. It says how many of the target's parameters it had to leave out.
func (f fitted) distance(target map[string]parameter) string {
	if f.parameters == nil {
		return ""
	}
	var z []float64
	for name, want := range target {
		if got, found := f.parameters[name]; found && want.SE > 0 {
			z = append(z, (got.Estimate-want.Estimate)/want.SE)
		}
	}
	if len(z) < len(target) {
		return fmt.Sprintf("%s (%d of %d parameters)", spread(z), len(z), len(target))
	}
	return spread(z)
}

// noise does the same for the Monte Carlo errors that the fit reports.
func (f fitted) noise() string {
	var z []float64
	for _, p := range f.parameters {
		if p.SE > 0 {
			z = append(z, p.MCSE/p.SE)
		}
	}
	return spread(z)
}

func spread(z []float64) string {
	if len(z) == 0 {
		return ""
	}
	var squares, worst float64
	for _, x := range z {
		squares, worst = squares+x*x, max(worst, math.Abs(x))
	}
	return fmt.Sprintf("%.2f / %.2f", math.Sqrt(squares/float64(len(z))), worst)
}

// truth returns the book's true values, with the standard errors of a fit.
func (k book) truth(f fitted) map[string]parameter {
	target := map[string]parameter{}
	for name, value := range k.Parameters {
		target[name] = parameter{Estimate: value, SE: f.parameters[name].SE}
	}
	return target
}
