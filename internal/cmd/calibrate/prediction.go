package main

// Each book has losses on some buyers, whose effects raise both the chance of a claim and its size. The
// model is fitted to one year, and its intervals are held against the next, in which the largest buyers are new.

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/outcomes"
	"github.com/tci/tci/internal/random"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/predict"
)

const lossModel = `
latent B by buyer
claim ~ bernoulli { logit(p) = x + B }
loss ~ lognormal given claim { log(mean) = x + B }
`

// predictionLevel is that of every interval in the study.
const predictionLevel = 0.9

// predictionChecks names what is covered, in the order of the shares that predictionBook returns.
var predictionChecks = [...]string{
	"Confidence interval of a row's probability", "Prediction interval of a loss", "Total of the claims", "Total of the losses",
}

// lossYear is a year's rows, with the true chance of each claim.
type lossYear struct{ buyer, x, claim, loss, chance []float64 }

// newLossYear draws rows for some buyers, who are numbered from first. The first few have many.
func newLossYear(rows int, effects []float64, first int, rng *rand.Rand) (y lossYear) {
	const sigma = 0.8
	for range rows {
		buyer, x := int(math.Pow(rng.Float64(), 2)*float64(len(effects))), rng.NormFloat64()
		chance, claim, loss := 1/(1+math.Exp(2-0.5*x-1.5*effects[buyer])), 0.0, math.NaN()
		if rng.Float64() < chance {
			claim, loss = 1, math.Exp(3+0.3*x+0.4*effects[buyer]+sigma*rng.NormFloat64()-sigma*sigma/2)
		}
		y = lossYear{append(y.buyer, float64(first+buyer)), append(y.x, x), append(y.claim, claim), append(y.loss, loss), append(y.chance, chance)}
	}
	return y
}

func (y lossYear) table() (*table.Table, error) {
	return table.New("book", table.Floats("buyer", y.buyer), table.Floats("x", y.x), table.Floats("claim", y.claim), table.Floats("loss", y.loss))
}

// predictionBook returns the share of each kind of interval that held, in one book.
func predictionBook(ctx context.Context, rows int, o predict.Options) (held [len(predictionChecks)]float64, err error) {
	rng := random.New(o.Seed)
	effects := make([]float64, rows/6)
	for i := range effects {
		effects[i] = rng.NormFloat64()
	}
	past, next := newLossYear(rows, effects[len(effects)/10:], len(effects)/10, rng), newLossYear(rows/2, effects, 0, rng)
	g, err := bindYears(past, next)
	if err != nil {
		return held, err
	}
	fit, err := runtime.Fit(ctx, g, runtime.Options{Seed: o.Seed, Threads: o.Threads})
	if err != nil {
		return held, err
	}
	o.Rows, o.Level = outcomes.AllRows(g)[g.Fitted:], predictionLevel
	for check, c := range []struct {
		interval  predict.Interval
		low, high predict.Quantity
		truth     []float64
	}{{predict.Confidence, "p_low", "p_high", next.chance}, {predict.Prediction, predict.Low, predict.High, next.loss}} {
		o.Interval = c.interval
		r, err := predict.Run(ctx, g, fit, o)
		if err != nil {
			return held, err
		}
		var inside []float64
		for i, row := range r.Rows {
			if truth := c.truth[int(g.Input[row])-rows]; !math.IsNaN(truth) {
				inside = append(inside, between(truth, r.Column(check, c.low)[i], r.Column(check, c.high)[i]))
			}
		}
		held[check] = stat.Mean(inside, nil)
	}
	totals, err := predict.Total(ctx, g, fit, nil, o)
	if err != nil {
		return held, err
	}
	for k, came := range [][]float64{next.claim, slices.DeleteFunc(next.loss, math.IsNaN)} {
		quantiles := totals.Outcomes[k].Total.Quantiles
		held[2+k] = between(floats.Sum(came), quantiles["0.05"].Value, quantiles["0.95"].Value)
	}
	return held, nil
}

func bindYears(past, next lossYear) (*graph.Graph, error) {
	model, err := compiler.Compile("losses.tci", []byte(lossModel), compiler.Options{})
	history, historyErr := past.table()
	quotes, quotesErr := next.table()
	if err := errors.Join(err, historyErr, quotesErr); err != nil {
		return nil, err
	}
	book, err := model.Bind(history, compiler.BindOptions{New: quotes})
	if err != nil {
		return nil, err
	}
	return book.Graph, nil
}

func between(x, low, high float64) float64 {
	if low <= x && x <= high {
		return 1
	}
	return 0
}

// predictionCoverage returns each check's share in each of some books.
func predictionCoverage(ctx context.Context, books, rows int, o predict.Options) (shares [len(predictionChecks)][]float64, err error) {
	for range books {
		held, err := predictionBook(ctx, rows, o)
		if err != nil {
			return shares, fmt.Errorf("the book of seed %d: %w", o.Seed, err)
		}
		for check, share := range held {
			shares[check] = append(shares[check], share)
		}
		o.Seed++
	}
	return shares, nil
}

func (s *study) predictions(ctx context.Context) error {
	const rows = 600
	shares, err := predictionCoverage(ctx, s.Books, rows, predict.Options{Draws: 1000, Seed: s.Seed, Threads: s.Threads})
	if err != nil {
		return err
	}
	var lines []string
	for check, name := range predictionChecks {
		mean, sd := stat.MeanStdDev(shares[check], nil)
		lines = append(lines, fmt.Sprintf("%s | %.1f%% | %.1f%%", name, 100*mean, 100*stat.StdErr(sd, float64(s.Books))))
	}
	s.table("Coverage of predictions", fmt.Sprintf("90%% intervals for the %d rows of next year, in %d books of %d rows from seed %d.", rows/2, s.Books, rows, s.Seed),
		"Interval | Covered | Standard error", lines)
	return nil
}
