package main

import (
	goruntime "runtime"

	"github.com/tci/tci/internal/confidence"
	"github.com/tci/tci/internal/render/export"
	"github.com/tci/tci/runtime"
)

// Commands embed these groups, so that a flag means the same everywhere.

// setFlags stands alone in commands that take their model from a fit.
type setFlags struct {
	Set map[string]string `placeholder:"NAME=VALUE" mapsep:"none" help:"Override a constant of the model. May be repeated."`
}

type modelFlags struct {
	Variant []string `placeholder:"NAME" help:"Apply a variant of the model. May be repeated, or joined by +."`
	setFlags
}

type dataFlags struct {
	Sheet   string `placeholder:"NAME" help:"Sheet to read from an Excel workbook."`
	Decimal string `enum:",point,comma" default:"" placeholder:"point|comma" help:"Decimal mark, where the file leaves it open."`
}

type runFlags struct {
	Seed uint64 `default:"1" placeholder:"N" help:"Seed of the random numbers (default: ${default})."`
	threadFlags
}

type threadFlags struct {
	Threads int `placeholder:"N" help:"Threads to use (default: one for each core). Never changes a result."`
}

type precisionFlags struct {
	Precision float64 `placeholder:"SHARE" help:"Monte Carlo error to aim for, in standard errors. Half as much takes about four times as long (default: 0.1 on large data, less on small)."`
}

type remlFlags struct {
	REML bool `help:"Maximise the restricted likelihood, as lmer does by default. Every outcome must be gaussian."`
}

type levelFlags struct {
	Level *level `placeholder:"P" help:"Level of the intervals (default: 0.95)."`
}

// level is the value of --level.
type level float64

// Validate is kong's hook.
func (l level) Validate() error { return confidence.Check(float64(l)) }

// or returns the level that was asked for, or else another.
func (f levelFlags) or(otherwise float64) float64 {
	if f.Level == nil {
		return otherwise
	}
	return float64(*f.Level)
}

type intervalFlags struct {
	Interval runtime.IntervalMethod `enum:",wald,profile" default:"" placeholder:"wald|profile" help:"Intervals from the standard errors (the default), or from the profile likelihood."`
	levelFlags
}

// fileFlags stands alone in commands that have no JSON form.
type fileFlags struct {
	Output string `short:"o" placeholder:"FILE" help:"Write to this file instead of standard output."`
}

type outputFlags struct {
	JSON bool `help:"Write JSON."`
	fileFlags
}

// formatFlags belongs to commands whose result is a table.
type formatFlags struct {
	Format export.Format `enum:"text,csv,markdown,latex" default:"text" placeholder:"text|csv|markdown|latex" help:"Write only the table, in this format. CSV keeps every digit."`
}

// check refuses a format beside --json.
func (f formatFlags) check(asJSON bool) error {
	if asJSON && f.Format != export.Text {
		return usageErrorf("choose one of --json and --format %s", f.Format)
	}
	return nil
}

// AfterApply is kong's hook. It also holds the garbage collector to the number of threads.
func (f threadFlags) AfterApply() error {
	if f.Threads < 0 || f.Threads > maxThreads {
		return usageErrorf("--threads must be between 1 and %d, not %d", maxThreads, f.Threads)
	}
	if f.Threads > 0 {
		goruntime.GOMAXPROCS(min(f.Threads, goruntime.GOMAXPROCS(0)))
	}
	return nil
}

const maxThreads = 1024
