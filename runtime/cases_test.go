package runtime_test

import (
	"bytes"
	"context"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/fittest"
	"github.com/tci/tci/internal/shared"
	"github.com/tci/tci/runtime"
)

func caseFile(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(shared.Path(t, "cases/"+name))
	require.NoError(t, err)
	return string(text)
}

func bind(t *testing.T, text, data string, options compiler.Options) *graph.Graph {
	t.Helper()
	model, err := compiler.Compile("model.tci", []byte(text), options)
	require.NoError(t, err)
	rows, err := table.Read(strings.NewReader(data), "data.csv", table.Options{})
	require.NoError(t, err)
	book, err := model.Bind(rows, compiler.BindOptions{})
	require.NoError(t, err)
	return book.Graph
}

func fit(t *testing.T, text, data string, options runtime.Options) *runtime.Result {
	t.Helper()
	result, err := runtime.Fit(t.Context(), bind(t, text, data, compiler.Options{}), options)
	require.NoError(t, err)
	return result
}

func TestMatchesExactFits(t *testing.T) {
	for _, name := range []string{"lung", "colon-cure", "cbpp", "penicillin", "rats", "salamanders", "sleepstudy", "toenail", "insteval", "authors-buyer"} {
		t.Run(name, func(t *testing.T) {
			g, want := fittest.Case(t, name)
			got, err := runtime.Fit(t.Context(), g, runtime.Options{Seed: 1})
			require.NoError(t, err)
			assert.True(t, got.Converged)
			assert.Empty(t, got.Status.Findings)
			require.Len(t, got.Parameters, len(want.Parameters))
			require.NotNil(t, got.LogLik)

			estimateLimit, seLimit, logLikLimit := 0.01, 0.02, 0.01
			if len(got.Latents) > 0 {
				estimateLimit, seLimit, logLikLimit = 0.2, 0.15, max(0.3, 3*min(got.LogLik.MCSE, 1))
			}
			assert.InDelta(t, want.LogLik, got.LogLik.Value, logLikLimit)
			for name, exact := range want.Parameters {
				p := got.Parameter(name)
				require.NotNil(t, p, name)
				require.NotNil(t, p.SE, name)
				assert.InDelta(t, exact.Estimate, p.Estimate, estimateLimit*exact.SE, name)
				assert.InEpsilon(t, exact.SE, *p.SE, seLimit, name)
			}
		})
	}
}

func shuffled(data string) string {
	lines := strings.Split(strings.TrimSpace(data), "\n")
	rows := lines[1:]
	rand.New(rand.NewPCG(7, 7)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	return strings.Join(lines, "\n") + "\n"
}

func TestSameBytesAtAnyThreadCountAndRowOrder(t *testing.T) {
	short := runtime.DefaultPaperOptions()
	short.Iterations = 20
	for name, c := range map[string]struct {
		model, data string
		options     runtime.Options
	}{
		"no latents": {caseFile(t, "colon-cure.tci"), caseFile(t, "colon-cure.csv"), runtime.Options{}},
		"crossed":    {caseFile(t, "penicillin.tci"), caseFile(t, "penicillin.csv"), runtime.Options{Precision: 0.2}},
		"quadrature": {caseFile(t, "cbpp.tci"), caseFile(t, "cbpp.csv"), runtime.Options{}},
		"sampled":    {"latent A by plate\nlatent B by sample\ndiameter ~ poisson { log(mean) = A + B }", caseFile(t, "penicillin.csv"), runtime.Options{}},
		"paper":      {caseFile(t, "cbpp.tci"), caseFile(t, "cbpp.csv"), runtime.Options{Method: runtime.MethodPaper, Paper: short, Precision: 0.2}},
		"book":       {plainBookModel, bookCSV(t, 8000), runtime.Options{Precision: 0.5}},
	} {
		t.Run(name, func(t *testing.T) {
			file := func(data string, threads int) string {
				c.options.Threads = threads
				var text bytes.Buffer
				require.NoError(t, fit(t, c.model, data, c.options).Write(&text))
				return text.String()
			}
			want := file(c.data, 1)
			assert.Equal(t, want, file(c.data, 2), "2 threads")
			assert.Equal(t, want, file(shuffled(c.data), 7), "7 threads, shuffled")
		})
	}
}

func TestFitEndsWithItsContext(t *testing.T) {
	g := bind(t, caseFile(t, "cbpp.tci"), caseFile(t, "cbpp.csv"), compiler.Options{})
	for _, method := range []runtime.Method{runtime.MethodSEM, runtime.MethodPaper} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := runtime.Fit(ctx, g, runtime.Options{Method: method, Progress: func(string, float64) { cancel() }})
		assert.ErrorIs(t, err, context.Canceled, method)
		cancel()
	}
}

func TestFitRefusesBadOptions(t *testing.T) {
	for want, options := range map[string]runtime.Options{
		`unknown method "laplace"`:   {Method: "laplace"},
		`standard errors "sandwich"`: {SE: "sandwich"},
		"not -0.1":                   {Precision: -0.1},
		"-2 threads":                 {Threads: -2},
		"that method is not chosen":  {Paper: runtime.DefaultPaperOptions()},
		"at least 2 iterations":      {Method: runtime.MethodPaper, Paper: &runtime.PaperOptions{}},
		"no likelihood":              {},
	} {
		_, err := runtime.Fit(t.Context(), &graph.Graph{}, options)
		assert.ErrorContains(t, err, want)
	}
}
