package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/runtime"
)

// bootstrapFlags belong to tci fit.
type bootstrapFlags struct {
	Replicates     *int           `placeholder:"N" help:"Replicates to fit (default: 200)."`
	ReplicateDir   string         `placeholder:"DIR" help:"Keep each replicate in this folder, and reuse those that are there."`
	ReplicateRange replicateRange `placeholder:"FIRST-LAST" help:"Only add these replicates to the folder, as one job of an array. A run without this flag merges them."`
}

// replicateRange is zero unless it was given.
type replicateRange struct{ first, last int }

// UnmarshalText reads "51-100", or "7" for one replicate.
func (r *replicateRange) UnmarshalText(text []byte) error {
	first, last, found := strings.Cut(string(text), "-")
	if !found {
		last = first
	}
	r.first, _ = strconv.Atoi(first) // what is not a number becomes 0
	r.last, _ = strconv.Atoi(last)
	if r.first < 1 || r.last < r.first {
		return fmt.Errorf("expected a range such as 1-50 or 51-100, not %q", text)
	}
	return nil
}

// apply checks the flags against the rest of the command, and adds them to its options.
func (f *bootstrapFlags) apply(options *runtime.Options, wantsFitFile bool) error {
	switch ranged := f.ReplicateRange.first > 0; {
	case options.SE != runtime.SEBootstrap && *f != bootstrapFlags{}:
		return usageErrorf("the --replicate flags need --se bootstrap")
	case f.Replicates != nil && *f.Replicates == 0:
		return usageErrorf("for no replicates, use --se none")
	case ranged && f.ReplicateDir == "":
		return usageErrorf("--replicate-range needs --replicate-dir, to keep the replicates in")
	case ranged && wantsFitFile:
		return usageErrorf("a run with --replicate-range makes no fit file: give -o or --json to the run that merges")
	}
	if options.Bootstrap.Dir = f.ReplicateDir; f.Replicates != nil {
		options.Bootstrap.Replicates = *f.Replicates
	}
	return nil
}

func (f *bootstrapFlags) runRange(c *console, g *graph.Graph, options runtime.Options) error {
	c.warn(g.Warnings...)
	r := f.ReplicateRange
	failed, err := runtime.Replicate(c.ctx, g, options, r.first, r.last)
	if err != nil {
		return err
	}
	return c.emitText("", fmt.Sprintf("replicates %d to %d are in %s; %d failed\n", r.first, r.last, f.ReplicateDir, failed))
}
