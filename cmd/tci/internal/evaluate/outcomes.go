package evaluate

import (
	"context"
	"math"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/family"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/predict"
)

// OutcomeScore compares the predictions of an outcome that is not an event with its values.
// Rows count by their weights, and lower scores are better.
type OutcomeScore struct {
	Outcome string  `json:"outcome"`
	Set     string  `json:"set"`
	Rows    float64 `json:"rows"`
	// LogScore is the mean of -log f(y). It is nil for a family that states no distribution, and
	// where the fit rules out a value.
	LogScore *float64 `json:"log_score"`
	// The rest compare values with their predicted means. They are nil where those two are not
	// alike: if the outcome is censored, truncated or ordinal.
	Actual   *float64 `json:"actual"`
	Expected *float64 `json:"expected"`
	RMSE     *float64 `json:"rmse"`
	MAE      *float64 `json:"mae"`
}

// Outcome returns a model's score of an outcome in a set, or nil.
func (m *Model) Outcome(name, set string) *OutcomeScore {
	for i, s := range m.Outcomes {
		if s.Outcome == name && s.Set == set {
			return &m.Outcomes[i]
		}
	}
	return nil
}

// scoreOutcomes scores the training and validation rows, as far as the cutoff lets them be seen.
func (e *evaluation) scoreOutcomes(ctx context.Context, g *graph.Graph, fit *runtime.Result, o predict.Options) (list []OutcomeScore, err error) {
	model, err := compiler.Restore(g.Source, nil)
	if err != nil {
		return nil, err
	}
	book, err := model.Bind(e.table, compiler.BindOptions{Purpose: compiler.ForPrediction, Threads: e.Threads})
	if err != nil {
		return nil, err
	}
	whole := book.Graph
	scores, err := predict.Scores(ctx, g, whole, fit, o)
	for k := range whole.Responses() {
		for _, set := range []string{Training, Validation} {
			var some []predict.Score
			for _, s := range scores {
				if s.Outcome == k && e.holdOut[whole.Input[s.Row]] == (set == Validation) && whole.Outcomes[k].WeightAt(s.Row) > 0 {
					some = append(some, s)
				}
			}
			if some != nil {
				list = append(list, sumScores(&whole.Outcomes[k], set, some))
			}
		}
	}
	return list, err
}

func sumScores(o *graph.Outcome, set string, scores []predict.Score) OutcomeScore {
	var rows, logs, actual, expected, squares, distances float64
	for _, s := range scores {
		w, y := o.WeightAt(s.Row), o.Value[s.Row]
		rows, logs, actual, expected = rows+w, logs-w*s.LogDensity, actual+w*y, expected+w*s.Mean
		squares, distances = squares+w*(y-s.Mean)*(y-s.Mean), distances+w*math.Abs(y-s.Mean)
	}
	sum, f := OutcomeScore{Outcome: o.Name, Set: set, Rows: rows}, family.Lookup(o.Family)
	if !f.Quasi {
		sum.LogScore = finite(logs / rows)
	}
	if o.Censored == nil && o.Lower == nil && o.Upper == nil && f.Support != family.Ordered {
		sum.Actual, sum.Expected, sum.RMSE, sum.MAE = finite(actual), finite(expected), finite(math.Sqrt(squares/rows)), finite(distances/rows)
	}
	return sum
}

func finite(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}
