package evaluate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tci/tci/cmd/tci/internal/output"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/basis"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
	"github.com/tci/tci/runtime/predict"
)

// The sets of rows.
const (
	Training   = "training"
	Validation = "validation"
	Future     = "future"
)

// The targets.
const (
	Reported   = "reported"   // seen by the cutoff
	Unreported = "unreported" // came later, among the rows without a report
	Complete   = "complete"   // either
)

// holdOutScores fits a candidate to the training rows and scores every set. It returns the source
// of the model, if that could be bound.
func (e *evaluation) holdOutScores(ctx context.Context, c Candidate, m *Model) (*graph.Source, error) {
	b, err := e.bind(c.Model, e.holdOut)
	if err != nil {
		return nil, err
	}
	source := b.Graph.Source
	fit, settings, err := e.fit(ctx, c.Name, b.Graph, runtime.SENone, &m.Status)
	if err != nil {
		return &source, err
	}
	e.sizes, e.bases = append(e.sizes, b.Graph.Fitted), append(e.bases, source.OutcomeHash+basis.Of(b.Graph))
	if len(b.Skipped) > 0 {
		m.Warnings = append(m.Warnings, fmt.Sprintf("%s could not be scored, as where %s",
			render.Counted(len(b.Skipped), "row"), b.Skipped[0].Reason))
	}
	options := settings.Predict(nil, e.horizon(b))
	if m.Outcomes, err = e.scoreOutcomes(ctx, b.Graph, fit, options); err != nil || !b.hasEvent() {
		return &source, err
	}
	predicted, err := predict.Run(ctx, b.Graph, fit, options)
	if err != nil {
		return &source, err
	}
	m.Warnings = slices.Concat(output.Leak(b.Book, e.Event), m.Warnings, output.Unmixed(predicted.Unmixed))
	trials := e.trials(b, predicted)
	for _, set := range []string{Training, Validation, Future} {
		for _, target := range []string{Reported, Unreported, Complete} {
			if list := trials[[2]string{set, target}]; list != nil {
				m.Scores = append(m.Scores, score(set, target, list))
			}
		}
	}
	return &source, nil
}

// trials pairs predictions with outcomes, by set and target.
func (e *evaluation) trials(b *book, predicted *predict.Result) map[[2]string][]trial {
	column := func(q predict.Quantity) []float64 { return predicted.Column(b.event.Outcome, q) }
	reported, unreported, complete := column(predict.PReported), column(predict.PUnreported), column(predict.PByHorizon)
	if complete == nil {
		complete = column(predict.P)
	}
	trials := map[[2]string][]trial{}
	for row := range b.Graph.Rows {
		var set string
		switch {
		case row < b.Graph.Fitted:
			set = Training
		case e.holdOut[b.Graph.Input[row]]:
			set = Validation
		case b.window(row) < 0:
			set = Future
		default: // its outcome or window is missing
			continue
		}
		add := func(target string, p float64, happened bool) {
			if !math.IsNaN(p) && b.weight(row) > 0 {
				trials[[2]string{set, target}] = append(trials[[2]string{set, target}], trial{min(p, 1), happened, b.weight(row)})
			}
		}
		wait := b.wait(row)
		came, known := e.came(b, row)
		if known && (e.later || reported == nil) {
			add(Complete, complete[row], came)
		}
		if set == Future || reported == nil || math.IsNaN(wait) {
			continue
		}
		add(Reported, reported[row], wait <= 0)
		if known && e.later && wait > 0 {
			p := unreported[row]
			if set == Validation { // the fit has not seen that this row is still open
				p /= 1 - reported[row]
			}
			add(Unreported, p, came)
		}
	}
	return trials
}
