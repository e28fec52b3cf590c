package main

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/tci/tci/internal/kernel"
)

// firstRelease is the commit against which speed is measured.
const firstRelease = "62f9458"

// A trial is one command, which each of the two binaries runs.
type trial struct {
	label string
	run   func(b *bench, env []string) (fitted, error)
}

// release sets this tree beside the first release, which it builds from the checkout's history.
func (b *bench) release(ctx context.Context) error {
	old, source := *b, b.file("release")
	old.tci = b.file("release.exe")
	for _, args := range [][]string{
		{"git", "clone", "--quiet", "--no-checkout", ".", source},
		{"git", "-C", source, "checkout", "--quiet", firstRelease},
		{"go", "build", "-C", source, "-o", old.tci, "./cmd/tci"},
	} {
		if err := prepare(ctx, args[0], args[1:]...); err != nil {
			return err
		}
	}
	trials, err := b.trials(ctx)
	if err != nil {
		return err
	}
	sets := []string{kernel.Name()}
	if kernel.Name() == "avx512" {
		sets = append(sets, "avx2")
	}
	for _, set := range sets {
		t := b.table(fmt.Sprintf("Beside commit %s, with %s kernels", firstRelease, set),
			"Monte Carlo error is the fit's own `mcse`, in standard errors: root mean square / worst.",
			"Old time", "Old memory", "Times as fast", "Monte Carlo error", "Old Monte Carlo error")
		for _, trial := range trials {
			env := []string{"TCI_KERNELS=" + set}
			before, err := trial.run(&old, env)
			if err != nil {
				return err
			}
			now, err := trial.run(b, env)
			if err != nil {
				return err
			}
			t.row(trial.label, now.usage, joinNotes(now.note(), before.note()),
				seconds(before.wall), megabytes(before.peak), times(before.usage, now.usage), now.noise(), before.noise())
		}
	}
	return nil
}

// trials lists fits of several books, each with its own seed, and then what is done with the first fit.
func (b *bench) trials(ctx context.Context) (trials []trial, err error) {
	saved := map[string]string{} // the first fit of each binary
	addFit := func(label, model, data string, flags ...string) {
		trials = append(trials, trial{label, func(b *bench, env []string) (fitted, error) {
			f, err := b.fit(ctx, env, model, data, flags...)
			if saved[b.tci] == "" {
				saved[b.tci] = f.saved
			}
			return f, err
		}})
	}
	var first book
	for n := range b.seeds {
		seed := fmt.Sprint(n + 1)
		gamma, err := b.book(ctx, b.rows, "-seed", seed)
		if err != nil {
			return nil, err
		}
		weibull, err := b.book(ctx, b.rows, "-seed", seed, "-delay", "weibull", "-rho", "0.6")
		if err != nil {
			return nil, err
		}
		if n == 0 {
			first = gamma
		}
		addFit("gamma, seed "+seed, b.reference(), gamma.path(), "--seed", seed)
		addFit("Weibull with ρ = 0.6, seed "+seed, b.reference(), weibull.path(), "--seed", seed, "--variant", "weibull")
		addFit("the authors' sample, seed "+seed, filepath.Join(b.shared, "cases", "authors-full.tci"), filepath.Join(b.shared, "data", "authors-sample.csv.gz"), "--seed", seed)
	}
	for _, name := range []string{"predict", "reserve", "demo"} {
		trials = append(trials, trial{"`" + name + "`", func(b *bench, env []string) (fitted, error) {
			args := []string{name, saved[b.tci], first.path()}
			if name == "demo" {
				args = []string{name, b.file(filepath.Base(b.tci) + env[0])}
			}
			u, _, err := b.runTCI(ctx, env, args...)
			return fitted{usage: u}, err
		}})
	}
	return trials, nil
}
