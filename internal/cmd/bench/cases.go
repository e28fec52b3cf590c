package main

import (
	"context"
	"path/filepath"
	"strings"
)

// An exactCase is a model and a table whose maximum likelihood fit is known.
type exactCase struct {
	model      string
	Data       string
	Parameters map[string]parameter
}

const (
	expectedSuffix = ".expected.json"
	exactCaption   = "Distance is from the exact maximum likelihood fit, in its standard errors: root mean square / worst."
)

func (b *bench) exactCase(name string) (exactCase, error) {
	folder := filepath.Join(b.shared, "cases")
	c := exactCase{model: filepath.Join(folder, name+".tci")}
	err := readJSON(filepath.Join(folder, name+expectedSuffix), &c)
	c.Data = filepath.Join(folder, c.Data)
	return c, err
}

func (b *bench) cases(ctx context.Context) error {
	paths, err := filepath.Glob(filepath.Join(b.shared, "cases", "*"+expectedSuffix))
	if err != nil {
		return err
	}
	t := b.table("Cases with exact fits", exactCaption, "Distance", "Monte Carlo error")
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), expectedSuffix)
		c, err := b.exactCase(name)
		if err != nil {
			return err
		}
		f, err := b.fit(ctx, nil, c.model, c.Data)
		if err != nil {
			return err
		}
		t.row(name, f.usage, f.note(), f.distance(c.Parameters), f.noise())
	}
	return nil
}

func (b *bench) instEval(ctx context.Context) error {
	c, err := b.exactCase("insteval")
	if err != nil {
		return err
	}
	t := b.table("InstEval", "Lecture ratings, with students crossed with lecturers. "+exactCaption, "Distance")
	show := func(label string, f fitted) { t.row(label, f.usage, f.note(), f.distance(c.Parameters)) }
	f, err := b.fit(ctx, nil, c.model, c.Data)
	if err != nil {
		return err
	}
	show("tci", f)
	return b.runPeers(ctx, "insteval", c.Data, show, b.lme4(), b.glmmTMB())
}
