package main

// Books in which the reference model is wrong: good and bad times act on all rows at once, and a
// buyer's default may take all of its rows. They are drawn here day by day, and know nothing of cells.

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/days"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/reserve"
)

const (
	firstDay, cutoffDay = 16436, 18261 // 2015-01-01 and 2019-12-31
	coverDays           = 365

	cycleHeader = "const cutoff = 2019-12-31\ndata { buyer: id }\n"
	hazardForm  = cycleHeader + `cells claim {
  period = "quarter"
  origin = start
  event = report
  until = start + 365
  %s
  cutoff = cutoff
}
latent Cycle along cell.calendar walk
claim ~ bernoulli {
  cloglog(p) = Cycle + offset(log(cell.exposure))
  prior Cycle ~ lognormal(log(0.1), 1)
}`
	referenceForm = cycleHeader + `let claim = present(report)
let delay = report - start
claim ~ bernoulli { logit(p) = 1 }
delay ~ gamma given claim {
  log(mean) = 1
  truncate at cutoff - start
}`
)

// cycle is a kind of book. Its log hazard takes a normal step each quarter.
type cycle struct {
	name, by     string // by is a setting of the hazard's cells
	rows, buyers int
	rate, step   float64 // the rate is that of a year, in the first quarter
}

var cycles = []cycle{
	{"Calendar walk", "", 1500, 1500, 0.3, 0.25},
	{"Defaults by buyer", "by = buyer", 3000, 200, 0.2, 0.1},
}

// draw returns a book, and the number of its claims that come after the cutoff.
func (c cycle) draw(seed uint64) (t *table.Table, came float64, err error) {
	rng, hazards, rate := rand.New(rand.NewPCG(seed, 1)), make([]float64, cutoffDay+coverDays), c.rate/365
	for day := firstDay; day < len(hazards); day++ {
		if hazards[day] = rate; graph.Quarter.Of(day+1) != graph.Quarter.Of(day) {
			rate *= math.Exp(c.step * rng.NormFloat64())
		}
	}
	var buyers, starts, reports []string
	for buyer := range c.buyers {
		var defaults []int
		for day := firstDay; day < len(hazards); day++ {
			if rng.ExpFloat64() < hazards[day] {
				defaults = append(defaults, day)
			}
		}
		for range c.rows / c.buyers {
			start, report := firstDay+rng.IntN(cutoffDay-firstDay+1), ""
			if next, _ := slices.BinarySearch(defaults, start); next < len(defaults) && defaults[next] < start+coverDays {
				if report = days.ISO(defaults[next]); defaults[next] > cutoffDay {
					came++
				}
			}
			buyers, starts, reports = append(buyers, fmt.Sprint("b", buyer)), append(starts, days.ISO(start)), append(reports, report)
		}
	}
	t, err = table.New("book", table.Strings("buyer", buyers), table.Strings("start", starts), table.Strings("report", reports))
	return t, came, err
}

// hazards reserves each kind of book in both forms.
func (s *study) hazards(ctx context.Context) error {
	var rows []string
	for _, c := range cycles {
		for _, form := range [][2]string{{"hazard", fmt.Sprintf(hazardForm, c.by)}, {"reference", referenceForm}} {
			cells, err := s.holdForm(ctx, c, form[1])
			if err != nil {
				return err
			}
			rows = append(rows, c.name+" | "+form[0]+" | "+cells)
			s.progress("%s", rows[len(rows)-1])
		}
	}
	s.table("Reserves where events come together", fmt.Sprintf("Of %d books of each kind, those whose interval held what came, "+
		"and those whose reserve said not to trust it.", s.Books), "Books | Form | 50% | 80% | 90% | Warned | Missed at 90% without a warning", rows)
	return nil
}

func (s *study) holdForm(ctx context.Context, c cycle, text string) (string, error) {
	model, err := compiler.Compile("form.tci", []byte(text), compiler.Options{})
	if err != nil {
		return "", err
	}
	var held [len(reserveIntervals)]int
	var warned, silent int
	for n := range uint64(s.Books) {
		t, came, err := c.draw(s.Seed + n)
		if err != nil {
			return "", err
		}
		r, err := s.reserveTable(ctx, model, t, s.Seed+n)
		if err != nil {
			return "", fmt.Errorf("%s, seed %d: %w", c.name, s.Seed+n, err)
		}
		s.progress("  reserve %.1f (sd %.1f), and %.0f came", r.Unreported.Mean, r.Unreported.SD, came)
		holds := false
		for i, interval := range reserveIntervals {
			if holds = r.Unreported.Quantiles[interval.low] <= came && came <= r.Unreported.Quantiles[interval.high]; holds {
				held[i]++
			}
		}
		distrust := []reserve.FindingKind{reserve.CalendarEffect, reserve.Clustered, reserve.Silence, reserve.Implausible}
		if slices.ContainsFunc(r.Findings, func(f reserve.Finding) bool { return slices.Contains(distrust, f.Kind) }) {
			warned++
		} else if !holds {
			silent++
		}
	}
	return fmt.Sprintf("%d | %d | %d | %d | %d", held[0], held[1], held[2], warned, silent), nil
}

func (s *study) reserveTable(ctx context.Context, model *compiler.Model, t *table.Table, seed uint64) (*reserve.Result, error) {
	book, err := model.Bind(t, compiler.BindOptions{Threads: s.Threads})
	if err != nil {
		return nil, err
	}
	fit, err := runtime.Fit(ctx, book.Graph, runtime.Options{Seed: seed, Threads: s.Threads})
	if err != nil {
		return nil, err
	}
	buyer, err := t.Column("buyer")
	if err != nil {
		return nil, err
	}
	labels, codes := buyer.Levels()
	ids := []reserve.Grouping{{Name: "buyer", Labels: labels, Codes: codes}}
	return reserve.Run(ctx, book.Graph, fit, reserve.Options{IDs: ids, Draws: 500, Seed: seed, Threads: s.Threads})
}
