package regress

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"github.com/tci/tci/internal/render"
)

// String gives the verdict on one line, and below it whatever went wrong.
func (r Result) String() string {
	verdict, note := "ok  ", " ("+render.Counted(r.Checks, "check")+")"
	if r.Updated {
		note = " (snapshot written)"
	}
	if !r.Passed() {
		verdict, note = "FAIL", ""
	}
	text := fmt.Sprintf("%s  %s: %s%s\n", verdict, r.File, render.Printable(r.Name), note)
	for line := range strings.Lines(r.details()) {
		text += "      " + line
	}
	return text
}

func (r Result) details() string {
	var text strings.Builder
	for _, f := range r.Failures {
		fmt.Fprintf(&text, "%s:%d: %s\n  expected   %s\n  got        %s\n", r.File, f.Line, render.Printable(f.Subject), f.Expected, f.Got)
		if f.Tolerance != "" {
			fmt.Fprintf(&text, "  tolerance  %s\n", f.Tolerance)
		}
	}
	if r.Error != "" {
		fmt.Fprintln(&text, r.Error)
	}
	return text.String()
}

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
}

type junitReport struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suites []*junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitCounts
	Cases []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	File    string        `xml:"file,attr"`
	Line    int           `xml:"line,attr,omitempty"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Details string `xml:",chardata"`
}

// WriteJUnit writes results as JUnit XML, with a suite for each file.
func WriteJUnit(w io.Writer, results []Result) error {
	var report junitReport
	var suite *junitSuite
	for _, r := range results {
		if suite == nil || suite.Name != r.File {
			suite = &junitSuite{Name: r.File}
			report.Suites = append(report.Suites, suite)
		}
		c := junitCase{Name: r.Name, Class: r.File, File: r.File, Line: r.Line}
		if r.Error != "" {
			message, _, _ := strings.Cut(r.Error, "\n")
			c.Error = &junitProblem{message, r.details()}
		} else if !r.Passed() {
			c.Failure = &junitProblem{fmt.Sprintf("%d of %s failed", len(r.Failures), render.Counted(r.Checks, "check")), r.details()}
		}
		suite.Cases = append(suite.Cases, c)
		suite.count(c)
		report.count(c)
	}
	content, err := xml.MarshalIndent(report, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, content)
	}
	return err
}

func (n *junitCounts) count(c junitCase) {
	n.Tests++
	if c.Failure != nil {
		n.Failures++
	}
	if c.Error != nil {
		n.Errors++
	}
}
