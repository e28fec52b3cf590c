package main

import (
	"context"
	"fmt"
	"strconv"

	"github.com/tci/tci/internal/kernel"
)

// The sections of this file fit the reference model to simulated books.

const truthCaption = "Distance is from the true values, in standard errors: root mean square / worst. " +
	"Sampling error alone makes the first about 1. Monte Carlo error is given in the same way."

// mainFit returns the main book and its default fit, which is measured only once.
func (b *bench) mainFit(ctx context.Context) (book, fitted, error) {
	k, err := b.book(ctx, b.rows)
	if err != nil {
		return k, fitted{}, err
	}
	if b.baseline == nil {
		f, err := b.fit(ctx, nil, b.reference(), k.path())
		if err != nil {
			return k, f, err
		}
		b.baseline = &f
	}
	return k, *b.baseline, nil
}

// times gives the ratio of two runs' times, if both ran to their end.
func times(u, base usage) string {
	if u.trouble() != "" || base.trouble() != "" {
		return ""
	}
	return fmt.Sprintf("%.2f", u.wall.Seconds()/base.wall.Seconds())
}

func (b *bench) paperSize(ctx context.Context) error {
	t := b.table(fmt.Sprintf("The reference model on %s rows", thousands(b.rows)),
		truthCaption+" Every distance uses the default fit's standard errors.",
		"Time over the default's", "Distance", "Monte Carlo error")
	k, base, err := b.mainFit(ctx)
	if err != nil {
		return err
	}
	truth := k.truth(base)
	show := func(label string, f fitted, target map[string]parameter) {
		t.row(label, f.usage, f.note(), times(f.usage, base.usage), f.distance(target), f.noise())
	}
	show("default", base, truth)
	for _, run := range []struct {
		label      string
		env, flags []string
		target     map[string]parameter
		skip       bool
	}{
		{label: "`--variant glm`", flags: []string{"--variant", "glm"}}, // not the true model
		{label: "`--threads 1`", flags: []string{"--threads", "1"}, target: truth},
		{label: "`TCI_KERNELS=avx2`", env: []string{"TCI_KERNELS=avx2"}, target: truth, skip: kernel.Name() != "avx512"},
		{label: "`TCI_KERNELS=go`", env: []string{"TCI_KERNELS=go"}, target: truth},
		{label: "`--method paper`", flags: []string{"--method", "paper"}, target: truth},
	} {
		if run.skip {
			continue
		}
		f, err := b.fit(ctx, run.env, b.reference(), k.path(), run.flags...)
		if err != nil {
			return err
		}
		show(run.label, f, run.target)
	}
	return nil
}

func (b *bench) delays(ctx context.Context) error {
	t := b.table("Delay families", fmt.Sprintf("Each is fitted to %s rows drawn from it. %s", thousands(b.rows), truthCaption),
		"Distance", "Monte Carlo error")
	k, f, err := b.mainFit(ctx)
	if err != nil {
		return err
	}
	t.row("gamma", f.usage, f.note(), f.distance(k.truth(f)), f.noise())
	for _, family := range []string{"weibull", "lognormal"} {
		if k, err = b.book(ctx, b.rows, "-delay", family); err != nil {
			return err
		}
		if f, err = b.fit(ctx, nil, b.reference(), k.path(), "--variant", family); err != nil {
			return err
		}
		t.row(family, f.usage, f.note(), f.distance(k.truth(f)), f.noise())
	}
	return nil
}

func (b *bench) scale(ctx context.Context) error {
	t := b.table("Ten times the rows", truthCaption, "Time ratio", "Memory ratio", "Distance", "Monte Carlo error")
	k, base, err := b.mainFit(ctx)
	if err != nil {
		return err
	}
	show := func(rows int, k book, f fitted) {
		ratio, memory := times(f.usage, base.usage), ""
		if ratio != "" && base.peak > 0 {
			memory = fmt.Sprintf("%.2f", float64(f.peak)/float64(base.peak))
		}
		t.row(thousands(rows)+" rows", f.usage, f.note(), ratio, memory, f.distance(k.truth(f)), f.noise())
	}
	show(b.rows, k, base)
	if k, err = b.book(ctx, 10*b.rows); err != nil {
		return err
	}
	f, err := b.fit(ctx, nil, b.reference(), k.path())
	if err != nil {
		return err
	}
	show(10*b.rows, k, f)
	return nil
}

func (b *bench) hub(ctx context.Context) error {
	t := b.table("One buyer with a tenth of the rows", fmt.Sprintf("Every tenth of %s rows is given to one buyer. "+
		"The claims stay as they were drawn, so that this book has no true values.", thousands(b.rows)), "Time ratio")
	k, base, err := b.mainFit(ctx)
	if err != nil {
		return err
	}
	t.row("`fit`, ordinary book", base.usage, base.note())
	hub := b.file("hub.csv")
	if err := writeHub(hub, k.path()); err != nil {
		return err
	}
	f, err := b.fit(ctx, nil, b.reference(), hub)
	if err != nil {
		return err
	}
	t.row("`fit`, one large buyer", f.usage, f.note(), times(f.usage, base.usage))

	ordinary, _, err := b.runTCI(ctx, nil, "network", b.reference(), k.path())
	if err != nil {
		return err
	}
	t.row("`network`, ordinary book", ordinary, ordinary.note())
	u, _, err := b.runTCI(ctx, nil, "network", b.reference(), hub)
	if err != nil {
		return err
	}
	t.row("`network`, one large buyer", u, u.note(), times(u, ordinary))
	return nil
}

func (b *bench) reserve(ctx context.Context) error {
	t := b.table("Prediction and reserving", fmt.Sprintf("On %s rows. `reserve` counts the claims unreported "+
		"at the cutoff; for `predict`, `claim.p_unreported` is summed over the rows that had started by then.", thousands(b.rows)),
		"Time over the fit's", "Expected claims", "Claims that came")
	k, base, err := b.mainFit(ctx)
	if err != nil {
		return err
	}
	t.row("`fit`", base.usage, base.note())
	if base.parameters == nil {
		return nil
	}
	for _, run := range []struct {
		command  string
		flags    []string
		expected func(output string) (string, error)
	}{
		{"predict", nil, func(output string) (string, error) { return predicted(output, k.Counts["rows_by_cutoff"]) }},
		{"reserve", []string{"--json"}, reserved},
	} {
		u, output, err := b.runTCI(ctx, nil, append([]string{run.command, base.saved, k.path()}, run.flags...)...)
		if err != nil {
			return err
		}
		var expected string
		if u.trouble() == "" {
			if expected, err = run.expected(output); err != nil {
				return err
			}
		}
		t.row("`"+run.command+"`", u, u.note(), times(u, base.usage), expected, fmt.Sprint(k.Counts["unreported_claims"]))
	}
	return nil
}

// predicted sums the first rows of predict's output: the generator writes rows in order of start.
func predicted(path string, rows int) (string, error) {
	var total float64
	err := eachRecord(path, []string{"claim.p_unreported"}, func(number int, record []string, at []int) error {
		if number == 0 || number > rows {
			return nil
		}
		p, err := strconv.ParseFloat(record[at[0]], 64)
		total += p
		return err
	})
	return fmt.Sprintf("%.0f", total), err
}

func reserved(path string) (string, error) {
	var result struct{ Unreported struct{ Mean, SD float64 } }
	err := readJSON(path, &result)
	return fmt.Sprintf("%.0f (sd %.0f)", result.Unreported.Mean, result.Unreported.SD), err
}
