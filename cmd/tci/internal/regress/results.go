package regress

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/tci/tci/cmd/tci/internal/draws"
	"github.com/tci/tci/cmd/tci/internal/evaluate"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/predict"
	"github.com/tci/tci/runtime/reserve"
)

// scoreNames are the scores that a test can ask for. The first is the default.
var scoreNames = []string{"log_score", "brier", "auc", "adev", "rmse", "mae"}

// results holds what one test has worked out from its fits, by variant.
type results struct {
	reserves    map[[2]string]*reserve.Result // and by event
	evaluations map[[2]string]*evaluate.Model // likewise
	predictions map[string]predictions
}

type predictions struct {
	*predict.Result
	rows map[int]int // places in the result, by the number of a row in its own file
}

// memo returns what a map holds at a key, which it works out the first time.
func memo[K comparable, V any](cache *map[K]V, key K, work func() (V, error)) (V, error) {
	if value, ok := (*cache)[key]; ok {
		return value, nil
	}
	value, err := work()
	if *cache == nil {
		*cache = map[K]V{}
	}
	if err == nil {
		(*cache)[key] = value
	}
	return value, err
}

func (r *run) draws() draws.Settings {
	return draws.Settings{Seed: r.seed, Threads: r.options.Threads, Progress: r.options.Progress}
}

// history returns a variant's fit and its graph, with further rows if there are any.
func (r *run) history(variant string, further *table.Table) (*runtime.Result, *graph.Graph, error) {
	fit, err := r.fit(variant)
	if err = cmp.Or(err, r.load()); err != nil {
		return nil, nil, err
	}
	model, err := compiler.Restore(fit.Model, nil)
	if err != nil {
		return nil, nil, err
	}
	book, err := model.Bind(r.table, compiler.BindOptions{Purpose: compiler.ForPrediction, New: further, Threads: r.options.Threads})
	if err != nil {
		return nil, nil, err
	}
	return fit, book.Graph, nil
}

// readReserve gives the mean of what is unreported of an event or an amount, and its standard deviation.
func (r *run) readReserve(q quantity, variant string) (reading, error) {
	fit, err := r.fit(variant)
	if err != nil {
		return reading{}, err
	}
	event := ""
	for _, o := range fit.Outcomes {
		if o.Name == q.parameter {
			event = cmp.Or(o.Given, o.Name)
		}
	}
	result, err := memo(&r.reserves, [2]string{variant, event}, func() (*reserve.Result, error) {
		fit, g, err := r.history(variant, nil)
		if err != nil {
			return nil, err
		}
		return reserve.Run(r.ctx, g, fit, r.draws().Reserve(event))
	})
	if err != nil {
		return reading{}, err
	}
	var names []string
	for _, m := range result.Measures() {
		if u := m.Unreported; m.Outcome == q.parameter && q.kind == "reserve" {
			return reading{value: u.Mean, se: u.SD, mcse: u.MeanError}, nil
		} else if m.Outcome == q.parameter {
			return reading{value: u.SD, se: u.SD, mcse: u.SDError}, nil
		}
		names = append(names, m.Outcome)
	}
	return reading{}, fmt.Errorf("%s has no reserve of %s, but of %s", variant, q.parameter, render.List(names))
}

// readPrediction gives a column of tci predict in one row: of the test's new rows, or else of its data.
func (r *run) readPrediction(q quantity, variant string) (reading, error) {
	p, err := memo(&r.predictions, variant, func() (predictions, error) { return r.predict(variant) })
	if err != nil {
		return reading{}, err
	}
	place, ok := p.rows[q.row]
	if !ok {
		return reading{}, fmt.Errorf("%s has no row %d that can be scored", cmp.Or(r.quotes, r.data), q.row)
	}
	var names []string
	for _, c := range p.Columns {
		if names = append(names, c.Name); c.Name != q.parameter {
			continue
		}
		got := reading{value: c.Values[place]}
		if c.Errors != nil {
			got.mcse = c.Errors[place]
		}
		return got, nil
	}
	return reading{}, fmt.Errorf("%s predicts no %s, but %s", variant, q.parameter, render.List(names))
}

// predict scores the rows that the test asks about.
func (r *run) predict(variant string) (p predictions, err error) {
	var quotes *table.Table
	if r.quotes != "" {
		if quotes, err = table.Open(r.quotes, table.Options{Decimal: r.reading.Decimal, Threads: r.options.Threads}); err != nil {
			return p, err
		}
	}
	fit, g, err := r.history(variant, quotes)
	if err != nil {
		return p, err
	} else if g.Cells != nil {
		return p, errors.New("a model with cells predicts cells, and not rows: expect its reserve")
	}
	first, rows := 0, []int32{}
	if quotes != nil {
		first = r.table.Rows()
	}
	p.rows = map[int]int{}
	for row, input := range g.Input {
		number := int(input) - first + 1
		if number > 0 && slices.ContainsFunc(r.expectations, func(e expectation) bool { return e.left.row == number || e.right.row == number }) {
			p.rows[number], rows = len(rows), append(rows, int32(row))
		}
	}
	if len(rows) == 0 {
		return p, nil
	}
	p.Result, err = predict.Run(r.ctx, g, fit, r.draws().Predict(rows, 0))
	return p, err
}

// readScore gives an outcome's score on the validation rows of tci evaluate.
func (r *run) readScore(q quantity, variant string) (reading, error) {
	model, err := r.compile(variant)
	if err = cmp.Or(err, r.load()); err != nil {
		return reading{}, err
	}
	event := ""
	if slices.ContainsFunc(model.Outline().Outcomes, func(o graph.Outcome) bool { return o.Name == q.parameter && o.Family == "bernoulli" }) {
		event = q.parameter
	}
	m, err := memo(&r.evaluations, [2]string{variant, event}, func() (*evaluate.Model, error) {
		options := evaluate.Options{Settings: r.draws(), Precision: r.precision, Event: event, Validation: evaluate.DefaultValidation}
		result, err := evaluate.Run(r.ctx, []evaluate.Candidate{{Name: variant, Model: model}}, r.table, options)
		if err != nil {
			return nil, err
		} else if m := result.Models[0]; m.Error != "" || !m.Converged {
			return nil, fmt.Errorf("the fit of %s to the training rows failed: %s", variant, cmp.Or(m.Error, "it did not converge"))
		}
		return &result.Models[0], nil
	})
	if err != nil {
		return reading{}, err
	}
	var scores map[string]*float64
	if s := m.Widest(evaluate.Validation); event != "" && s != nil {
		scores = map[string]*float64{"log_score": &s.LogScore, "brier": &s.Brier, "auc": s.AUC, "adev": &s.ADEV}
	} else if s := m.Outcome(q.parameter, evaluate.Validation); s != nil {
		scores = map[string]*float64{"log_score": s.LogScore, "rmse": s.RMSE, "mae": s.MAE}
	}
	if scores[q.score] == nil {
		return reading{}, fmt.Errorf("tci evaluate gives no %s of %s on the validation rows of %s", q.score, q.parameter, variant)
	}
	return reading{value: *scores[q.score]}, nil
}
