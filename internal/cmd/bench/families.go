package main

import (
	"context"
	"fmt"
	"math"
	"os"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tci/tci/internal/random"
)

// familyModels are named as peers.R knows them, and by the column that holds their outcome.
var familyModels = []struct{ name, family, further string }{
	{"poisson", "poisson", ""}, {"inflated", "poisson", "logit(zero) = x1"}, {"tweedie", "tweedie", ""},
}

func (b *bench) families(ctx context.Context) error {
	const rows = 20_000
	data, model := b.file("families.csv"), b.file("families.tci")
	if err := os.WriteFile(data, familyTable(rows), 0o600); err != nil {
		return err
	}
	t := b.table("Counts, excess zeros and Tweedie amounts, beside glmmTMB",
		fmt.Sprintf("%s synthetic rows, with three covariates and two crossed effects of 400 and 50 levels. "+
			"Distance is from glmmTMB's coefficients and loadings, in standard errors: root mean square / worst.", thousands(rows)),
		"glmmTMB's CPU time", "Of that, in its fit", "Distance")
	for _, m := range familyModels {
		text := fmt.Sprintf("%s ~ %s {\nlog(mean) = x1 + x2 + x3 + (1 | a) + (1 | b)\n%s\n}\n", m.name, m.family, m.further)
		if err := os.WriteFile(model, []byte(text), 0o600); err != nil {
			return err
		}
		f, err := b.fit(ctx, nil, model, data)
		if err != nil {
			return err
		}
		if err := b.runPeers(ctx, m.name, data, func(_ string, peer fitted) {
			for name, p := range peer.parameters {
				peer.parameters[name] = parameter{Estimate: p.Estimate, SE: f.parameters[name].SE}
			}
			t.row(m.name, f.usage, joinNotes(f.note(), peer.trouble()), seconds(peer.cpu), seconds(peer.fitCPU), f.distance(peer.parameters))
		}, b.glmmTMB()); err != nil {
			return err
		}
	}
	return nil
}

// familyTable draws the three outcomes from one predictor. The Tweedie one has the power 1.5 and the dispersion 2.
func familyTable(rows int) []byte {
	const as, bs = 400, 50
	rng, effects := random.New(1), make([]float64, as+bs)
	for i := range effects {
		effects[i] = rng.NormFloat64()
	}
	count := func(mean float64) float64 { return distuv.Poisson{Lambda: mean, Src: rng}.Rand() }
	text := []byte("poisson,inflated,tweedie,x1,x2,x3,a,b\n")
	for range rows {
		a, b, x1, x2, x3 := rng.IntN(as), rng.IntN(bs), rng.NormFloat64(), rng.NormFloat64(), rng.IntN(2)
		mean := math.Exp(0.5 + 0.3*x1 - 0.2*x2 + 0.4*float64(x3) + 0.5*effects[a] + 0.3*effects[as+b])
		inflated, amount := count(mean), 0.0
		if rng.Float64() < 1/(1+math.Exp(1-0.5*x1)) {
			inflated = 0
		}
		for range int(count(math.Sqrt(mean))) {
			amount += math.Sqrt(mean) * rng.ExpFloat64()
		}
		text = fmt.Appendf(text, "%g,%g,%.5g,%.3f,%.3f,%d,a%d,b%d\n", count(mean), inflated, amount, x1, x2, x3, a, b)
	}
	return text
}
