package main

import (
	"context"
	"fmt"
	"os"
	"strings"
)

const logisticModel = `latent B by buyer
latent S by seller
latent P by policy

claim ~ bernoulli {
  logit(p) = %s + B + S + P
  %s
}
`

// covariates is the number of columns after the intercept in the generator's design matrix.
const covariates = 39

func (b *bench) logistic(ctx context.Context) error {
	for _, rows := range b.peerRows {
		if err := b.logisticBook(ctx, rows); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) logisticBook(ctx context.Context, rows int) error {
	// The peers cannot correlate a buyer's effect with a seller's, so the book does not.
	k, err := b.book(ctx, rows, "-design", "-rho", "0")
	if err != nil {
		return err
	}
	data, model := b.file("logistic.csv"), b.file("logistic.tci")
	if err := writeLogistic(data, k.prefix+".design.csv"); err != nil {
		return err
	}
	loadings := []string{"claim.B", "claim.S", "claim.P"}
	var columns, terms []string
	for i, group := range []string{"Buyer", "Seller", "Policy"} {
		columns = append(columns, fmt.Sprintf("%s sd (truly %.2f)", group, k.Parameters[loadings[i]]))
	}
	for j := range covariates {
		terms = append(terms, fmt.Sprint("x", j+1))
	}
	t := b.table(fmt.Sprintf("The logistic part on %s rows", thousands(rows)),
		fmt.Sprintf("Whether a claim ever came, with %d coefficients and three crossed effects. Every program reads the same "+
			"numeric table. The prior is the reference model's, normal(0, 5) on the three standard deviations.", covariates+1),
		columns...)
	show := func(label string, f fitted) {
		cells := make([]string, len(loadings))
		for i, name := range loadings {
			if p, found := f.parameters[name]; found {
				cells[i] = fmt.Sprintf("%.2f", p.Estimate)
			}
		}
		t.row(label, f.usage, f.note(), cells...)
	}
	for _, run := range [][2]string{{"tci", ""}, {"tci, with the prior", "prior loadings ~ normal(0, 5)"}} {
		if err := os.WriteFile(model, fmt.Appendf(nil, logisticModel, strings.Join(terms, " + "), run[1]), 0o600); err != nil {
			return err
		}
		f, err := b.fit(ctx, nil, model, data)
		if err != nil {
			return err
		}
		show(run[0], f)
	}
	return b.runPeers(ctx, "logistic", data, show, b.lme4(), peer{"lme4, `nAGQ = 0`", "lme4-quick", b.lme4Limit}, b.glmmTMB())
}
