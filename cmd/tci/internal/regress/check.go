package regress

import (
	"cmp"
	"fmt"
	"math"

	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/internal/spelling"
	"github.com/tci/tci/runtime"
)

// reading is the value of a quantity. What the fit does not report is NaN, and fails any check.
type reading struct {
	label           string // "" for a constant
	value, se, mcse float64
	outcomes        string // for a likelihood, the hash of what it is the likelihood of
}

func (r *run) check(e expectation) error {
	if e.op == "snapshot" {
		return r.checkSnapshot(e)
	}
	variants := r.variants
	if e.left.variant != "" && (e.right.variant != "" || e.right.kind == "number") {
		variants = variants[:1] // it names every fit that it reads
	}
	check := r.checkRelation
	if e.op == "truth" {
		check = r.checkTruth
	}
	for _, variant := range variants {
		if err := check(e, variant); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) checkRelation(e expectation, variant string) error {
	got, err := r.read(e.left, variant)
	if err != nil {
		return err
	}
	want, err := r.read(e.right, variant)
	switch {
	case err != nil:
		return err
	case got.outcomes != "" && want.outcomes != "" && got.outcomes != want.outcomes:
		return fmt.Errorf("%s and %s cannot be compared: they were fitted to different rows or outcomes", got.label, want.label)
	case e.op == "=":
		r.near(e.line, got, want, *e.within)
		return nil
	}
	// An ordering that another seed could reverse is not one.
	noise, gap, side := 2*math.Hypot(got.mcse, want.mcse), want.value-got.value, "below "
	if e.op == ">" {
		gap, side = -gap, "above "
	}
	r.record(gap > e.margin+noise, Failure{e.line, got.label, side + want.String(), number(got.value),
		fmt.Sprintf("the gap must exceed %s plus %s of Monte Carlo error", number(e.margin), render.Number(noise, 2))})
	return nil
}

func (r *run) checkTruth(e expectation, variant string) error {
	fit, err := r.fit(variant)
	if err == nil {
		err = r.load()
	}
	if err != nil {
		return err
	}
	for _, p := range fit.Parameters {
		value, known := r.trueValues[p.Name]
		if !known {
			return fmt.Errorf("%s in %s has no true value: the data were simulated from %s", p.Name, variant, r.truth.variant)
		}
		r.near(e.line, estimateOf(p, variant), reading{value: value}, *e.within)
	}
	return nil
}

// near checks that two readings agree.
func (r *run) near(line int, got, want reading, within tolerance) {
	allowed, basis := within.amount, ""
	switch within.unit {
	case "se":
		allowed, basis = allowed*got.se, fmt.Sprintf(" (%v se)", within.amount)
	case "%":
		allowed, basis = allowed*math.Abs(want.value)/100, fmt.Sprintf(" (%v%%)", within.amount)
	}
	r.record(math.Abs(got.value-want.value) <= allowed, Failure{line, got.label, want.String(), number(got.value), number(allowed) + basis})
}

func (r *run) record(holds bool, otherwise Failure) {
	if r.result.Checks++; !holds {
		r.result.Failures = append(r.result.Failures, otherwise)
	}
}

// read evaluates a quantity, in that variant unless it names its own.
func (r *run) read(q quantity, variant string) (reading, error) {
	if q.kind == "number" {
		return reading{value: q.number}, nil
	}
	variant = cmp.Or(q.variant, variant)
	if read := map[string]func(quantity, string) (reading, error){
		"reserve": r.readReserve, "se(reserve)": r.readReserve, "predict": r.readPrediction, "score": r.readScore,
	}[q.kind]; read != nil {
		got, err := read(q, variant)
		got.label = q.text + " in " + variant
		return got, err
	}
	fit, err := r.fit(variant)
	if err != nil {
		return reading{}, err
	}
	if q.ofLikelihood() {
		return likelihoodOf(fit, q.kind, variant), nil
	}
	p := fit.Parameter(q.parameter)
	if p == nil {
		names := []string{"loglik", "aic", "bic"}
		for _, p := range fit.Parameters {
			names = append(names, p.Name)
		}
		hint := "tci fit lists those that it has"
		if near := spelling.Nearest(q.parameter, names); near != "" {
			hint = "did you mean " + near + "?"
		}
		return reading{}, fmt.Errorf("the fit of %s has no parameter %s; %s", variant, q.parameter, hint)
	}
	if q.kind == "se" {
		return errorOf(*p, variant), nil
	}
	return estimateOf(*p, variant), nil
}

func estimateOf(p runtime.Parameter, variant string) reading {
	return reading{label: p.Name + " in " + variant, value: p.Estimate, se: or(p.SE, math.NaN()), mcse: or(p.MCSE, 0)}
}

func errorOf(p runtime.Parameter, variant string) reading {
	se := or(p.SE, math.NaN())
	return reading{label: "se(" + p.Name + ") in " + variant, value: se, se: se}
}

func likelihoodOf(fit *runtime.Result, kind, variant string) reading {
	got := reading{label: kind + " in " + variant, value: math.NaN(), outcomes: fit.Model.OutcomeHash}
	switch {
	case fit.LogLik == nil:
	case kind == "aic":
		got.value, got.mcse = or(fit.AIC, math.NaN()), 2*fit.LogLik.MCSE
	case kind == "bic":
		got.value, got.mcse = or(fit.BIC, math.NaN()), 2*fit.LogLik.MCSE
	default:
		got.value, got.mcse = fit.LogLik.Value, fit.LogLik.MCSE
	}
	return got
}

func or(x *float64, otherwise float64) float64 {
	if x == nil {
		return otherwise
	}
	return *x
}

func (r reading) String() string {
	if r.label == "" {
		return number(r.value)
	}
	return number(r.value) + " (" + r.label + ")"
}

func number(x float64) string {
	if math.IsNaN(x) {
		return "not reported by the fit"
	}
	return fmt.Sprintf("%.8g", x)
}
