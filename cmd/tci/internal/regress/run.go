package regress

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/tci/tci/cmd/tci/internal/simtable"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime"
)

// Options control a run.
type Options struct {
	Only    *regexp.Regexp // of the names of the tests to run; nil runs all
	Update  bool           // whether to rewrite snapshots
	Threads int
	// Progress is passed to each fit, and Done is told each test's result. Either may be nil.
	Progress func(stage string, done float64)
	Done     func(Result)
}

// Result is what became of one test, or of a file that could not be read.
type Result struct {
	File     string    `json:"file"`
	Line     int       `json:"line,omitempty"`
	Name     string    `json:"name"`
	Checks   int       `json:"checks"`            // comparisons made
	Updated  bool      `json:"updated,omitempty"` // whether its snapshot was rewritten
	Failures []Failure `json:"failures,omitempty"`
	Error    string    `json:"error,omitempty"` // what kept it from running to its end
}

// Passed reports whether the test ran and all its checks held.
func (r Result) Passed() bool { return r.Error == "" && len(r.Failures) == 0 }

// Failure is a check that did not hold.
type Failure struct {
	Line      int    `json:"line"`
	Subject   string `json:"subject"`
	Expected  string `json:"expected"`
	Got       string `json:"got"`
	Tolerance string `json:"tolerance,omitempty"`
}

// Run runs the tests in the files. It returns an error only if the context ends.
func Run(ctx context.Context, files []string, options Options) ([]Result, error) {
	var results []Result
	done := func(r Result) {
		if results = append(results, r); options.Done != nil && ctx.Err() == nil {
			options.Done(r)
		}
	}
	for _, file := range files {
		if err := runFile(ctx, file, options, done); err != nil {
			done(Result{File: file, Name: "(the file)", Error: err.Error()})
		}
	}
	return results, ctx.Err()
}

func runFile(ctx context.Context, file string, options Options, done func(Result)) error {
	text, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	suite, err := Parse(file, text)
	if err != nil {
		return err
	}
	fits := map[string]*runtime.Result{}
	for _, t := range suite.tests {
		if ctx.Err() != nil || options.Only != nil && !options.Only.MatchString(t.name) {
			continue
		}
		r := &run{ctx: ctx, options: options, suite: suite, test: t, fits: fits}
		r.result = Result{File: file, Line: t.line, Name: t.name}
		for _, e := range t.expectations {
			if err := r.check(e); err != nil {
				r.result.Error = fmt.Sprintf("%s:%d: %v", file, e.line, err)
				break
			}
		}
		done(r.result)
	}
	return nil
}

// run is one test in progress.
type run struct {
	ctx     context.Context
	options Options
	suite   *Suite
	*test
	fits   map[string]*runtime.Result // shared by the tests of a file
	result Result
	results

	source, table *table.Table       // as read, and with any simulated outcomes; nil until they are needed
	trueValues    map[string]float64 // of every parameter, once outcomes are simulated
}

// fit returns the converged fit of a variant.
func (r *run) fit(variant string) (*runtime.Result, error) {
	key := fmt.Sprintf("%q %q %+v %q %d %v %v %q", r.model, r.data, r.reading, r.set, r.seed, r.precision, r.truth, variant)
	if r.fits[key] == nil {
		model, err := r.compile(variant)
		if err == nil {
			err = r.load()
		}
		if err != nil {
			return nil, err
		}
		book, err := model.Bind(r.table, compiler.BindOptions{Threads: r.options.Threads})
		if err != nil {
			return nil, err
		}
		options := runtime.Options{Seed: r.seed, Precision: r.precision, Threads: r.options.Threads, Progress: r.options.Progress}
		if r.fits[key], err = runtime.Fit(r.ctx, book.Graph, options); err != nil {
			return nil, fmt.Errorf("fitting %s: %w", variant, err)
		}
	}
	if fit := r.fits[key]; !fit.Converged {
		return nil, fmt.Errorf("the fit of %s did not converge: %s", variant, fit.Status.Stop)
	}
	return r.fits[key], nil
}

func (r *run) compile(variant string) (*compiler.Model, error) {
	text, err := os.ReadFile(r.model)
	if err != nil {
		return nil, err
	}
	names := slices.DeleteFunc(strings.Split(variant, "+"), func(name string) bool { return name == base })
	return compiler.Compile(r.model, text, compiler.Options{Variants: names, Set: r.set})
}

// load reads the test's table, and simulates its outcomes if the test says so.
func (r *run) load() (err error) {
	if r.table != nil {
		return nil
	}
	reading := r.reading
	reading.Threads = r.options.Threads
	r.source, err = table.Open(r.data, reading)
	if r.table = r.source; err != nil || r.truth == nil {
		return err
	}
	model, err := r.compile(r.truth.variant)
	if err != nil {
		return err
	}
	book, err := model.Bind(r.table, compiler.BindOptions{Purpose: compiler.ForSimulation, Threads: r.options.Threads})
	if err != nil {
		return err
	}
	simulated, err := simtable.Simulate(r.ctx, model, r.table, book.Graph, r.truth.values, r.seed)
	if err != nil {
		return err
	}
	r.trueValues = map[string]float64{}
	for i, p := range book.Graph.Layout().Parameters {
		r.trueValues[p.Name] = simulated.Values[i]
	}
	r.table, err = simulated.Table()
	return err
}
