// Package synth makes synthetic trade credit books for the reference model, with known answers.
//
// It builds its predictors by hand and draws from gonum's distributions, so a fit of one of its
// books tests the compiler and the families as well as the engine.
package synth

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"time"

	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/csvout"
	"github.com/tci/tci/internal/days"
)

// Options describe a book.
type Options struct {
	Rows        int // connections that start from 2015 to 2020
	Seed        uint64
	Delay       string  // "gamma" (the default), "weibull" or "lognormal"
	Correlation float64 // of a firm's effects as buyer and as seller
}

// Book is a table of insured connections, and the truth about it.
type Book struct {
	// Parameters holds the true values, by their names in a fit of the reference model.
	Parameters map[string]float64
	// Reported and Unreported count the claims on connections that started by the reference
	// model's cutoff, 2019-12-31. Future counts those on later connections.
	Reported, Unreported, Future int

	connections []connection
}

// Days count from 1970-01-01.
var firstDay, cutoffDay, lastDay = day(2015, 1, 1), day(2019, 12, 31), day(2020, 12, 31)

func day(year int, month time.Month, d int) int {
	return days.Of(time.Date(year, month, d, 0, 0, 0, 0, time.UTC))
}

// New draws a book. The same options give the same book.
func New(o Options) (*Book, error) {
	law, known := delayLaws[cmp.Or(o.Delay, "gamma")]
	switch {
	case o.Rows < 1:
		return nil, fmt.Errorf("a book needs at least one row, not %d", o.Rows)
	case !known:
		return nil, fmt.Errorf("the delay of a synthetic book is gamma, weibull or lognormal, not %q", o.Delay)
	case !(math.Abs(o.Correlation) <= 1):
		return nil, fmt.Errorf("a correlation lies between -1 and 1, and %v does not", o.Correlation)
	}
	rng := rand.New(rand.NewPCG(o.Seed, 0x626f6f6b))
	b := &Book{Parameters: trueParameters(o, law), connections: newMarket(rng, o).connections(o.Rows)}
	b.drawClaims(rng, law)
	return b, nil
}

// WriteCSV writes the book in order of start date. Claims reported after the cutoff are in it too;
// the model hides them from the fit.
func (b *Book) WriteCSV(w io.Writer) error {
	out := csvout.New(w)
	out.Row("policy", "seller", "buyer", "start_date", "end_date", "policy_type",
		"policy_limit", "policy_turnover", "insured_amount", "turnover",
		"seller_type", "seller_industry", "seller_sales", "seller_age",
		"buyer_type", "buyer_industry", "buyer_sales", "buyer_age", "claim_date", "claim_amount")
	out.Rows(len(b.connections), 0, func(out *csvout.Writer, row int) {
		c := &b.connections[row]
		p := c.policy
		out.Text(p.id, p.seller.id, c.buyer.id, days.ISO(p.start), days.ISO(p.start+policyDays), p.kind)
		out.Number(p.limit, p.turnover, c.insured, c.turnover)
		for _, f := range []*firm{p.seller, c.buyer} {
			out.Text(f.kind, f.industry, f.sales)
			out.Number(f.age(p.start))
		}
		if c.claimed {
			out.Text(days.ISO(c.reportDay))
			out.Number(c.amount)
		} else {
			out.Text("", "")
		}
		out.EndRow()
	})
	return out.Flush()
}

// Table returns the book as if it had been read from its CSV file.
func (b *Book) Table() (*table.Table, error) {
	var text bytes.Buffer
	if err := b.WriteCSV(&text); err != nil {
		return nil, err
	}
	return table.Read(&text, "book.csv", table.Options{})
}
