package runtime_test

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime"
)

func bindBytes(t *testing.T, model, data []byte) *graph.Graph {
	m, err := compiler.Compile("m.tci", model, compiler.Options{})
	require.NoError(t, err)
	rows, err := table.Read(bytes.NewReader(data), "t.csv", table.Options{})
	require.NoError(t, err)
	book, err := m.Bind(rows, compiler.BindOptions{})
	require.NoError(t, err)
	return book.Graph
}

func bindShipped(t *testing.T, name string) *graph.Graph {
	model, err := os.ReadFile("../models/" + name + ".tci")
	require.NoError(t, err)
	data, err := os.ReadFile("../models/" + name + ".csv")
	require.NoError(t, err)
	return bindBytes(t, model, data)
}

func resampling(replicates int, dir string) runtime.Options {
	return runtime.Options{SE: runtime.SEBootstrap, Seed: 1, Bootstrap: runtime.BootstrapOptions{Replicates: replicates, Dir: dir}}
}

func bootstrapFile(t *testing.T, g *graph.Graph, options runtime.Options) string {
	result, err := runtime.Fit(t.Context(), g, options)
	require.NoError(t, err)
	var file strings.Builder
	require.NoError(t, result.Write(&file))
	return file.String()
}

// The expected values come from the exact information. Chance moves the bootstrap's by 4%.
func TestBootstrapMatchesExactErrors(t *testing.T) {
	for name, want := range map[string]map[string]float64{
		"lung":       {"time.(Intercept)": 0.45401, "time.sex": 0.12373, "time.shape": 0.083894},
		"colon-cure": {"event.node4": 0.16491, "time.(Intercept)": 0.058523, "time.dispersion": 0.044064},
	} {
		result, err := runtime.Fit(t.Context(), bindShipped(t, name), resampling(300, ""))
		require.NoError(t, err)
		assert.Equal(t, 300, result.Bootstrap.Used)
		for parameter, se := range want {
			assert.InEpsilon(t, se, *result.Parameter(parameter).SE, 0.16, parameter)
		}
	}
}

func TestBootstrapIsTheSameHoweverItIsSplit(t *testing.T) {
	g := bindShipped(t, "lung")
	whole := resampling(20, "")
	whole.Threads = 1
	want := bootstrapFile(t, g, whole)
	whole.Threads = 7
	assert.Equal(t, want, bootstrapFile(t, g, whole))

	split := resampling(20, filepath.Join(t.TempDir(), "new"))
	for _, r := range [][2]int{{14, 25}, {1, 6}, {5, 9}} {
		failed, err := runtime.Replicate(t.Context(), g, split, r[0], r[1])
		require.NoError(t, err)
		assert.Zero(t, failed)
	}
	assert.Equal(t, want, bootstrapFile(t, g, split))
}

func TestBootstrapResumes(t *testing.T) {
	g, options := bindShipped(t, "lung"), resampling(20, t.TempDir())
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var shares []float64
	options.Threads, options.Progress = 1, func(stage string, done float64) {
		if stage == "bootstrap" {
			if shares = append(shares, done); done == 0.25 {
				interrupt()
			}
		}
	}
	_, err := runtime.Fit(ctx, g, options)
	require.ErrorIs(t, err, context.Canceled)

	shares = nil
	assert.Equal(t, bootstrapFile(t, g, resampling(20, "")), bootstrapFile(t, g, options))
	assert.Equal(t, 0.25, shares[0], "the first five are not fitted again")
}

func TestBootstrapRefusesForeignAndDamagedReplicates(t *testing.T) {
	g, options := bindShipped(t, "lung"), resampling(10, t.TempDir())
	bootstrapFile(t, g, options)

	_, err := runtime.Replicate(t.Context(), bindShipped(t, "colon-cure"), options, 11, 12)
	assert.ErrorContains(t, err, "use a new folder")
	reseeded := options
	reseeded.Seed++
	_, err = runtime.Fit(t.Context(), g, reseeded)
	assert.ErrorContains(t, err, "use a new folder")

	require.NoError(t, os.WriteFile(filepath.Join(options.Bootstrap.Dir, "replicate-000004.json"), []byte(`{"fit":`), 0o666))
	_, err = runtime.Fit(t.Context(), g, options)
	assert.ErrorContains(t, err, "replicate-000004.json is damaged")
}

// A level with one event in 30 rows has none in (29/30)^30, or 36%, of replicates.
func TestBootstrapCountsFailedReplicates(t *testing.T) {
	fit := func(rareLevels int) *runtime.Result {
		data := "y,g\n" + strings.Repeat("0,a\n1,a\n", 50)
		for level := range rareLevels {
			data += fmt.Sprintf("1,b%d\n", level) + strings.Repeat(fmt.Sprintf("0,b%d\n", level), 29)
		}
		result, err := runtime.Fit(t.Context(), bindBytes(t, []byte("y ~ bernoulli { logit(p) = g }"), []byte(data)), resampling(200, ""))
		require.NoError(t, err)
		require.Len(t, result.Status.Findings, 1)
		return result
	}
	some := fit(1)
	assert.InDelta(t, 128, some.Bootstrap.Used, 27)
	assert.Equal(t, runtime.FailedReplicates, some.Status.Findings[0].Kind)
	assert.Contains(t, some.Warnings[0], fmt.Sprintf("%d of 200 bootstrap replicates failed", 200-some.Bootstrap.Used))
	assert.NotNil(t, some.Parameters[1].SE)

	most := fit(4)
	assert.Equal(t, runtime.NoStandardErrors, most.Status.Findings[0].Kind)
	assert.Nil(t, most.Parameters[1].SE)
}
