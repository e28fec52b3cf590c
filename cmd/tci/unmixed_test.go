package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/runtime"
)

// With enormous loadings, two crossed latents can move only together, which moves of single levels cannot do.
func TestCommandsWarnOfChainsThatHaveNotMixed(t *testing.T) {
	r, rng := reader{t: t, dir: t.TempDir()}, rand.New(rand.NewPCG(1, 2))
	book := "a,b,start,report\n"
	for range 300 {
		report := ""
		if rng.IntN(3) == 0 {
			report = fmt.Sprint(1 + rng.IntN(12))
		}
		book += fmt.Sprintf("%d,%d,0,%s\n", rng.IntN(150), rng.IntN(150), report)
	}
	model := "latent A by a\nlatent B by b\nlet claim = present(report)\n" +
		"claim ~ bernoulli {\nlogit(p) = A + B\nprior loadings ~ normal(0, 1)\n}\n" +
		"report ~ exponential given claim {\nlog(mean) = 1\ntruncate at 40 - start\n}\n"
	require.NoError(t, os.WriteFile(filepath.Join(r.dir, "book.csv"), []byte(book), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(r.dir, "model.tci"), []byte(model), 0o600))
	r.run("tci fit model.tci book.csv --se none --precision 0.5 -o fit.json")
	fit, err := runtime.Load(filepath.Join(r.dir, "fit.json"))
	require.NoError(t, err)
	fit.Parameter("claim.A").Estimate, fit.Parameter("claim.B").Estimate = 1000, 1000
	require.NoError(t, fit.Save(filepath.Join(r.dir, "stuck.json")))

	for _, command := range []string{"predict", "reserve", "effects", "effects --row 1", "report -o page.html"} {
		r.run("tci " + command + " stuck.json book.csv")
		assert.Regexp(t, `(?m)^warning: the chains have not mixed in .*more --draws`, r.last, command)
		r.run("tci " + command + " fit.json book.csv")
		assert.NotContains(t, r.last, "not mixed", command)
	}
}
