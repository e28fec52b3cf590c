package main

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime"
)

func TestDemoMayRunAgainInItsOwnFolder(t *testing.T) {
	book, fit := filepath.Join(t.TempDir(), demoBook), filepath.Join(t.TempDir(), demoFit)
	require.NoError(t, os.WriteFile(book, []byte("rows"), 0o600))
	require.NoError(t, os.WriteFile(fit, []byte("fit"), 0o600))
	assert.NoError(t, claimFolder([]demoInput{{book, func(w io.Writer) error {
		_, err := io.WriteString(w, "rows")
		return err
	}}}, fit))
}

func TestDemoCountsTheIntervalsThatHoldTheTruth(t *testing.T) {
	text := againstTruth(&runtime.Result{Parameters: []runtime.Parameter{
		{Name: "held", Role: graph.RoleCoefficient, Interval: &runtime.Interval{Low: 0, High: 2}},
		{Name: "missed", Role: graph.RoleLoading, Estimate: 1, SE: new(0.5), Interval: &runtime.Interval{Low: 0, High: 2}},
		{Name: "flat", Role: graph.RoleCorrelation},
	}}, map[string]float64{"held": 1, "missed": 3, "flat": 0})
	assert.Regexp(t, `missed +1.000 +0.500 +3.000`, text)
	assert.Contains(t, text, "Of all 2 intervals at 95%, 1 hold")
}
