// Package starter writes a first model for a table, for its user to edit.
package starter

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/syntax"
	"github.com/tci/tci/lang"
)

// These keep the model of any table well within the parser's limit on size.
const (
	maxColumns = 300
	maxName    = 100
)

// Model returns a commented model of the named column, or if the name is "", of a triangle, a
// listing or a likely column.
func Model(t *table.Table, outcomeName string) (string, error) {
	if t.Rows() == 0 {
		return "", fmt.Errorf("%s has no rows", t.Name())
	}
	var columns []*column
	for _, name := range t.Names() {
		if name != "" && name == shorten(name, maxName) && len(columns) < maxColumns {
			columns = append(columns, profile(t, name))
		}
	}
	d := &draft{table: t, columns: columns}
	d.printf("# A first model of %s (%d rows), written by tci init.", shorten(filepath.Base(t.Name()), maxName), t.Rows())
	d.printf("# Everything in it is a guess from the columns. Edit it, then run tci check and tci fit.")
	if err := d.write(outcomeName); err != nil {
		return "", err
	}
	text, err := lang.Format("the starter model", []byte(d.text.String()))
	return string(text), err
}

func (d *draft) write(outcomeName string) (err error) {
	if r := findTriangle(d.columns); r != nil && outcomeName == "" {
		d.writeTriangle(r)
		return nil
	}
	if l, found := findListing(d.columns); found && outcomeName == "" {
		d.writeData()
		d.writeListing(l)
		return nil
	}
	if d.outcome, err = chooseOutcome(d.table, d.columns, outcomeName); err != nil {
		return err
	}
	d.writeData()
	d.writeLatents()
	d.writeDelay(d.writeOutcome())
	return nil
}

func chooseOutcome(t *table.Table, columns []*column, name string) (*outcome, error) {
	const suitable = "numbers that vary, two levels, or dates with gaps"
	if name == "" {
		if o := guessOutcome(columns); o != nil {
			return o, nil
		}
		return nil, fmt.Errorf("%s: no column can be an outcome, which needs %s", t.Name(), suitable)
	}
	source, err := t.Column(name)
	if err != nil {
		if hint := syntax.Suggest(name, t.Names()); hint != "" && !t.Has(name) {
			err = fmt.Errorf("%w; %s", err, hint)
		}
		return nil, err
	}
	c := profile(t, source.Name())
	if o := asOutcome(c); o != nil {
		return o, nil
	}
	return nil, fmt.Errorf("%s: column %s (%s) cannot be an outcome, which needs %s", t.Name(), c, c.about, suitable)
}

// draft is a model in the writing. Its layout is left to the formatter.
type draft struct {
	table   *table.Table
	columns []*column
	outcome *outcome
	text    strings.Builder
}

func (d *draft) printf(format string, args ...any) { fmt.Fprintf(&d.text, format+"\n", args...) }

// fresh returns a name that no column answers to.
func (d *draft) fresh(name string) string {
	for d.table.Has(name) {
		name += "1"
	}
	return name
}

func (d *draft) writeData() {
	d.printf("\n# Declare numbers that are labels as factor or id. A factor's reference is its first")
	d.printf("# level, unless you choose another: factor(ref = \"level\").")
	d.printf("data {")
	for _, c := range d.columns {
		switch {
		case c.kind == "":
			d.printf("# %s cannot be used: %s", c, c.about)
		case d.outcome != nil && c.name == d.outcome.column.name && c.binary:
			d.printf("# %s holds yes and no: %s", c, c.about)
		default:
			d.printf("%s: %s # %s", c, c.kind, c.about)
		}
	}
	if more := len(d.table.Names()) - len(d.columns); more > 0 {
		d.printf("# Columns not listed: %d", more)
	}
	d.printf("}")
}

func (d *draft) writeLatents() {
	const most = 5
	n := 0
	for _, c := range d.columns {
		if c.kind != idType || c.distinct < 2 || 3*c.distinct > 2*(d.table.Rows()-c.gaps) || n == most {
			continue
		}
		if n++; n == 1 {
			d.printf("\n# Rows that share an ID may share an effect. To estimate one, remove the # before its")
			d.printf("# line and add its name to the terms below.")
		}
		d.printf("# latent %s by %s", d.fresh(fmt.Sprint("U", n)), c)
	}
}

// writeOutcome returns the outcome's name.
func (d *draft) writeOutcome() string {
	o := d.outcome
	name := o.column.String()
	if o.event != "" {
		name = d.fresh("event")
		d.printf("\nlet %s = %s", name, o.event)
	}
	terms := "1"
	for i, c := range o.covariates(d.columns) {
		switch {
		case i == 0:
			terms = c.String()
		case i%4 == 0:
			terms += " +\n" + c.String()
		default:
			terms += " + " + c.String()
		}
	}
	d.printf("\n# To start from another outcome, run tci init with --outcome COLUMN.\n# %s", o.advice)
	d.printf("%s ~ %s {", name, o.family)
	d.printf("# Terms read as in R: log(x), a:b, a * b, offset(log(x)). A row that lacks one is left out.")
	d.printf("%s = %s\n}", o.link, terms)
	return name
}

// writeDelay suggests a reporting delay, if the outcome is the presence of a date and every row
// has an earlier one.
func (d *draft) writeDelay(event string) {
	report := d.outcome.column
	if report.kind != dateType {
		return
	}
	i := slices.IndexFunc(d.columns, func(c *column) bool {
		return c.kind == dateType && c.gaps == 0 && floats.Min(c.values) <= floats.Min(report.values)
	})
	if i < 0 {
		return
	}
	start, cutoff, delay := d.columns[i], d.fresh("cutoff"), d.fresh("delay")
	d.printf("\n# If some events are still to be reported, model their delay too. Set the cutoff to the")
	d.printf("# day up to which reports are complete.")
	d.printf("# const %s = %s", cutoff, formatDay(floats.Max(report.values)))
	d.printf("# let %s = %s - %s", delay, report, start)
	d.printf("# %s ~ gamma given %s {\n#   log(mean) = 1\n#   truncate at %s - %s\n# }", delay, event, cutoff, start)
}
