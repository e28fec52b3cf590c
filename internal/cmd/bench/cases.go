package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// An exactCase is a model and a table whose maximum likelihood fit is known.
type exactCase struct {
	model      string
	Data       string
	LogLik     float64
	Parameters map[string]parameter
}

const exactCaption = "Distance is from the exact maximum likelihood fit, in its standard errors: root mean square / worst."

// exactCase reads the case at a path within the reference material. Its fit with dates as intervals
// comes first, if it has one.
func (b *bench) exactCase(name string) (exactCase, error) {
	stem := filepath.Join(b.shared, filepath.FromSlash(name))
	c := exactCase{model: stem + ".tci"}
	err := readJSON(stem+".days.json", &c)
	if errors.Is(err, fs.ErrNotExist) {
		err = readJSON(stem+".expected.json", &c)
	}
	c.Data = filepath.Join(filepath.Dir(stem), c.Data)
	return c, err
}

// cases covers those that the gaussian section does not.
func (b *bench) cases(ctx context.Context) error {
	t := b.table("Other cases with exact fits", exactCaption, "Distance", "Numerical error")
	for _, folder := range []string{"cases", "mixed"} {
		files, err := fs.Glob(os.DirFS(b.shared), folder+"/*.expected.json")
		if err != nil {
			return err
		}
		for _, file := range files {
			name := strings.TrimSuffix(file, ".expected.json")
			if lmerFormulas[name] != "" {
				continue
			}
			c, err := b.exactCase(name)
			if err != nil {
				return err
			}
			f, err := b.fit(ctx, nil, c.model, c.Data)
			if err != nil {
				return err
			}
			t.row(path.Base(name), f.usage, f.note(), f.distance(c.Parameters), f.noise())
		}
	}
	return nil
}

// lmerFormulas states the Gaussian cases as lme4 does.
var lmerFormulas = map[string]string{
	"cases/insteval":        "y ~ service + (1 | s) + (1 | d)",
	"cases/penicillin":      "diameter ~ (1 | plate) + (1 | sample)",
	"cases/sleepstudy":      "Reaction ~ Days + (Days | Subject)",
	"mixed/chickweight":     "weight ~ (Time + I(Time^2)) * factor(Diet) + (Time + I(Time^2) | Chick)",
	"mixed/dialyzer":        "rate ~ poly(pressure, 4, raw = TRUE) * factor(QB) + (pressure + I(pressure^2) | Subject)",
	"mixed/dyestuff2":       "Yield ~ (1 | Batch)",
	"mixed/early":           "cog ~ I(age - 0.5) * trt + (I(age - 0.5) | id)",
	"mixed/egsingle-slopes": "math ~ year + (year | childid) + (year | schoolid)",
	"mixed/hsb82":           "mAch ~ meanses * cses + sector * cses + (cses | school)",
	"mixed/machines-3x3":    "score ~ Machine + (0 + Machine | Worker)",
	"mixed/orthodont-nsex":  "distance ~ age + (age | Subject) + (0 + dummy(Sex, 'Male') | Subject) + (0 + dummy(Sex, 'Male'):age | Subject)",
	"mixed/pastes":          "strength ~ (1 | batch / cask)",
	"mixed/rank-two":        "y ~ x1 + x2 + x3 + x4 + (x1 + x2 + x3 + x4 | g)",
	"mixed/sleep-age":       "Reaction ~ I(Days + 40) + (I(Days + 40) | Subject)",
	"mixed/tiny-residual":   "y ~ x + (1 | g) + (1 | h)",
	"mixed/two-modes":       "y ~ C + (C | g)",
}

func (b *bench) gaussian(ctx context.Context) error {
	t := b.table("Gaussian cases, beside lmer", "A shortfall is that of the log-likelihood from its exact maximum.",
		"lmer's CPU time", "Of that, in its fit", "tci's shortfall", "lmer's shortfall")
	for _, name := range slices.Sorted(maps.Keys(lmerFormulas)) {
		c, err := b.exactCase(name)
		if err != nil {
			return err
		}
		f, err := b.fit(ctx, nil, c.model, c.Data)
		if err != nil {
			return err
		}
		shortfall := func(f fitted) string { return fmt.Sprintf("%.3f", math.Round(1000*(c.LogLik-f.logLik))/1000+0) }
		if err := b.runPeers(ctx, lmerFormulas[name], c.Data, func(_ string, peer fitted) {
			t.row(path.Base(name), f.usage, joinNotes(f.note(), peer.trouble()), seconds(peer.cpu), seconds(peer.fitCPU), shortfall(f), shortfall(peer))
		}, b.lme4()); err != nil {
			return err
		}
	}
	return nil
}
