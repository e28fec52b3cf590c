package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// TestMain lets the test binary stand in for a measured program.
func TestMain(m *testing.M) {
	switch os.Getenv("BENCH_CHILD") {
	case "hang":
		time.Sleep(time.Hour)
	case "fail":
		os.Stderr.WriteString("a warning\nthe cause\n")
		os.Exit(1)
	case "wander":
		os.Exit(notConverged)
	}
	os.Exit(m.Run())
}

func TestMeasureTellsHowAProcessEnded(t *testing.T) {
	for _, c := range []struct {
		child, note string
		limit       time.Duration
	}{
		{"hang", "stopped at the time limit", 200 * time.Millisecond},
		{"fail", "failed with status 1: the cause", time.Minute},
		{"wander", "not converged", time.Minute},
	} {
		output := filepath.Join(t.TempDir(), "output")
		u, err := measure(t.Context(), command{os.Args[:1], []string{"BENCH_CHILD=" + c.child}, c.limit, output}, 3)
		require.NoError(t, err)
		assert.Equal(t, c.note, u.note())
	}
}

func TestDistance(t *testing.T) {
	f := fitted{parameters: map[string]parameter{"a": {Estimate: 2}, "b": {Estimate: -13}}}
	target := map[string]parameter{"a": {Estimate: 1, SE: 1}, "b": {Estimate: 1, SE: 2}}
	assert.Equal(t, "5.00 / 7.00", f.distance(target))
	target["c"] = parameter{SE: 1}
	assert.Equal(t, "5.00 / 7.00 (2 of 3 parameters)", f.distance(target))
	assert.Empty(t, fitted{}.distance(target))
}

func rewritten(t *testing.T, write func(dst, src string) error, text string) string {
	dst, src := filepath.Join(t.TempDir(), "dst"), filepath.Join(t.TempDir(), "src")
	require.NoError(t, os.WriteFile(src, []byte(text), 0o600))
	require.NoError(t, write(dst, src))
	result, err := os.ReadFile(dst)
	require.NoError(t, err)
	return string(result)
}

func TestRewrittenBooks(t *testing.T) {
	hub := rewritten(t, writeHub, "seller,buyer\nfirst,b\n"+strings.Repeat("s,b\n", 49))
	assert.Equal(t, 5, strings.Count(hub, "s,first\n"))
	assert.Equal(t, "x,claim\n1,0\n2,1\n", rewritten(t, writeLogistic, "x,delay\n1,NA\n2,30\n"))
}

func TestTable(t *testing.T) {
	var out strings.Builder
	table := (&bench{out: &out}).table("Title", "Caption.", "A", "B")
	table.row(thousands(2001005), usage{wall: 1500 * time.Millisecond, cpu: time.Minute, peak: 3e7}, "(1 | g)", "a")
	assert.Equal(t, `
### Title

Caption.

| Run | Time | CPU time | Peak memory | A | B | Note |
| --- | ---: | ---: | ---: | ---: | ---: | --- |
| 2,001,005 | 1.50 s | 60.0 s | 30 MB | a |  | (1 \| g) |
`, out.String())
}
