package main

import (
	"fmt"
	"io"
	"path/filepath"
	"regexp"

	"github.com/tci/tci/cmd/tci/internal/regress"
	"github.com/tci/tci/internal/render"
)

type testCmd struct {
	Paths  []string       `arg:"" name:"path" default:"." sep:"none" help:"Test files (*.tcitest), or folders to search for them (default: the current one)."`
	Only   *regexp.Regexp `placeholder:"REGEXP" help:"Run only the tests whose names match."`
	Update bool           `help:"Rewrite the snapshots from the present fits."`
	JUnit  string         `name:"junit" placeholder:"FILE" help:"Also write the results to this file (*.xml), as JUnit XML."`
	JSON   bool           `help:"Write JSON."`
	threadFlags
}

func (*testCmd) Help() string {
	return `A test file names data and variants, and says what to expect of their fits:

	data "cbpp.csv"
	test "herds differ" {
	  expect incidence.H = 0.65 within 0.2 se
	  expect aic in base < aic in pooled
	  expect score(incidence) in base < score(incidence) in pooled
	  expect predict(incidence.mean, 1) = 4.3 within 5%
	}

Examples:

	tci test
	tci test models --junit results.xml
	tci test cbpp.tcitest --update`
}

func (cmd *testCmd) Run(c *console) error {
	// The models and data are not known yet, so the extension is what keeps them from harm.
	if cmd.JUnit != "" && filepath.Ext(cmd.JUnit) != ".xml" {
		return usageErrorf("--junit takes a file whose name ends in .xml, not %s", cmd.JUnit)
	}
	files, err := regress.Find(cmd.Paths)
	if err != nil {
		return err
	}
	if err := checkOutput(cmd.JUnit, files...); err != nil {
		return err
	}
	options := regress.Options{Only: cmd.Only, Update: cmd.Update, Threads: cmd.Threads, Progress: c.progress}
	if !cmd.JSON {
		options.Done = func(r regress.Result) { fmt.Fprint(c.stdout, r) }
	}
	results, err := regress.Run(c.ctx, files, options)
	if err != nil {
		return err
	}
	if len(results) == 0 {
		return fmt.Errorf("no test's name matches %s", cmd.Only)
	}
	if cmd.JUnit != "" {
		if err := c.emit(cmd.JUnit, func(w io.Writer) error { return regress.WriteJUnit(w, results) }); err != nil {
			return err
		}
	}
	return cmd.conclude(c, results)
}

func (cmd *testCmd) conclude(c *console, results []regress.Result) error {
	report := struct {
		Passed int              `json:"passed"`
		Failed int              `json:"failed"`
		Tests  []regress.Result `json:"tests"`
	}{Tests: results}
	for _, r := range results {
		if r.Passed() {
			report.Passed++
		} else {
			report.Failed++
		}
	}
	err := c.emitResult(outputFlags{JSON: cmd.JSON}, report, func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "%d passed, %d failed\n", report.Passed, report.Failed)
		return err
	})
	if err == nil && report.Failed > 0 {
		err = fmt.Errorf("%s failed", render.Counted(report.Failed, "test"))
	}
	return err
}
