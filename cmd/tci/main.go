// Command tci checks, fits and uses models with latent effects and delayed reporting.
//
// Each command is a struct in a file of its own, with a line in [commands]. Its fields are its
// arguments and flags, Help gives its example, and Run(*console) does the work.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	goruntime "runtime"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"github.com/tci/tci/internal/kernel"
)

type commands struct {
	Version kong.VersionFlag `help:"Print the version."`

	Demo       demoCmd       `cmd:"" group:"Start" help:"Make a synthetic book, fit the reference model to it and reserve."`
	Completion completionCmd `cmd:"" group:"Start" help:"Print the completion script for bash, zsh or fish."`
	Complete   completeCmd   `cmd:"" hidden:""`

	// Writing models.
	Init    initCmd    `cmd:"" group:"Write" help:"Write a starter model from the columns of a data file."`
	Fmt     fmtCmd     `cmd:"" group:"Write" help:"Lay out model files in the standard way."`
	Check   checkCmd   `cmd:"" group:"Write" help:"Find the mistakes in a model and its data, without fitting."`
	Explain explainCmd `cmd:"" group:"Write" help:"Show the expanded model, its likelihood and its factor graph."`
	Network networkCmd `cmd:"" group:"Write" help:"Write each row's network measures as CSV."`

	// Fitting.
	Fit     fitCmd     `cmd:"" group:"Fit" help:"Fit a model to data."`
	Summary summaryCmd `cmd:"" group:"Fit" help:"Print a saved fit, or its tests, contrasts, ratios and variances."`
	Compare compareCmd `cmd:"" group:"Fit" help:"Rank variants or saved fits, and test those that are nested."`

	// Testing.
	Test     testCmd     `cmd:"" group:"Test" help:"Run the regression tests of models and their variants."`
	Simulate simulateCmd `cmd:"" group:"Test" help:"Draw new outcomes on a table, from a fit or from stated parameters."`

	// Using a fit.
	Predict  predictCmd  `cmd:"" group:"Use" help:"Score each row of a book, or new rows against it."`
	Reserve  reserveCmd  `cmd:"" group:"Use" help:"Give the distribution of what has not yet been reported."`
	Effects  effectsCmd  `cmd:"" group:"Use" help:"Give the posterior of each latent level, or the correlations of a row."`
	Report   reportCmd   `cmd:"" group:"Use" help:"Describe a fit, with figures, in one HTML file."`
	Evaluate evaluateCmd `cmd:"" group:"Use" help:"Score models on held-out rows, and back-test their reserves."`
}

// The exit statuses.
const (
	exitFailed       = 1 // a bad model, bad data or a failed test
	exitUsage        = 2
	exitNotConverged = 3
	exitInterrupted  = 130
)

// exitError is an error with its own exit status. Any other error exits with exitFailed.
type exitError struct {
	status int
	error
}

func (e exitError) Unwrap() error { return e.error }

// usageErrorf reports flags or arguments that make no sense.
func usageErrorf(format string, args ...any) error {
	return exitError{exitUsage, fmt.Errorf(format, args...)}
}

func main() {
	limitGarbage()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	c := newConsole(ctx)
	done := make(chan error, 1)
	go func() { done <- run(c, os.Args[1:]) }()

	var err error
	select {
	case err = <-done:
	case <-ctx.Done():
		stop() // a second signal ends the process at once
		select {
		case err = <-done:
		case <-time.After(2 * time.Second): // the command waits for input, say
			err = ctx.Err()
		}
	}
	os.Exit(finish(c, err))
}

func run(c *console, args []string) error {
	if err := kernel.Err(); err != nil {
		return exitError{exitUsage, err}
	}
	parser := kong.Must(&commands{},
		kong.Name("tci"),
		kong.Description("Fit models with latent effects and delayed reporting, then predict and reserve with them."),
		kong.Vars{"version": fmt.Sprintf("tci %s (%s/%s, %s kernels)", version(), goruntime.GOOS, goruntime.GOARCH, kernel.Name())},
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, FlagsLast: true, WrapUpperBound: 100}),
	)
	if len(args) == 0 {
		args = []string{"--help"}
	} else if args[0] == "help" {
		args = append(args[1:], "--help")
	}
	parsed, err := parser.Parse(args)
	if err != nil {
		command := "tci"
		if bad := (*kong.ParseError)(nil); errors.As(err, &bad) && bad.Context.Selected() != nil {
			command = bad.Context.Selected().FullPath()
		}
		return usageErrorf("%w\nRun \"%s --help\" for usage.", err, command)
	}
	return parsed.Run(c)
}

// placed matches a message that starts with file:line:column, which editors look for.
var placed = regexp.MustCompile(`^.+:\d+:\d+: `)

// finish prints a command's error and returns its exit status.
func finish(c *console, err error) int {
	c.endProgress()
	if err == nil {
		return 0
	}
	if errors.Is(err, context.Canceled) {
		fmt.Fprintln(c.stderr, "tci: interrupted")
		return exitInterrupted
	}
	if placed.MatchString(err.Error()) {
		fmt.Fprintln(c.stderr, err)
	} else {
		fmt.Fprintln(c.stderr, "tci:", err)
	}
	if exit := (exitError{}); errors.As(err, &exit) {
		return exit.status
	}
	return exitFailed
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
