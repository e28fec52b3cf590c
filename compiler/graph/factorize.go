package graph

import (
	"slices"

	"github.com/tci/tci/internal/observation"
)

// Factorize returns the likelihood factors that the outcomes of the fitted rows imply, by outcome
// and then by kind, those with a Tick last. It ignores g.Factors, which is what it returned when the graph was made.
func (g *Graph) Factorize() []Factor {
	rules, delayOf := make([]*observation.Rule, len(g.Responses())), map[int]*observation.Rule{}
	for k := range rules {
		o := &g.Outcomes[k]
		rules[k] = observation.NewRule(o.Family, o.Given != None, o.Trials, o.Lower, o.Upper, o.HalfDay).Seeing(o.Value, o.Censored)
		if rules[k].Until = o.Until; rules[k].IsDelay() {
			delayOf[o.Given] = rules[k]
		}
	}
	var factors []Factor
	for k, rule := range rules {
		o, delay := &g.Outcomes[k], delayOf[k]
		set := factorSet{byValue: make([]Factor, len(o.Levels))}
		if rule.IsDelay() { // most rows are unseen
			set.byKind[Unseen].Rows, set.byKind[Unseen].High = make([]int32, 0, g.Fitted), make([]float64, 0, g.Fitted)
		}
		for row, y := range o.Value[:g.Fitted] {
			switch set.row = row; {
			case o.WeightAt(row) == 0:
			case o.Levels != nil && y >= 1:
				set.byValue[int(y)-1].Rows = append(set.byValue[int(y)-1].Rows, int32(row))
			case delay != nil && (y != 1 || delay.At(row).Closed()): // the delay's term stands for the event
			case rule.IsDelay() && g.Outcomes[o.Given].Value[row] == 0:
				rule.At(row).UnseenTerms(set.add)
			case o.Censored != nil:
				rule.At(row).Terms(y, o.Censored[row], set.add)
			default:
				rule.At(row).Terms(y, 0, set.add)
			}
		}
		for _, f := range slices.Concat(set.byKind[:], set.blurred[:], set.byValue) {
			if f.Outcome = k; len(f.Rows) > 0 {
				factors = append(factors, f)
			}
		}
	}
	return factors
}

// factorSet collects the terms of one outcome, row by row.
type factorSet struct {
	row             int
	byKind, blurred [Unseen + 1]Factor
	byValue         []Factor // of an ordinal outcome
}

func (s *factorSet) add(t observation.Term) {
	f := &s.byKind[t.Kind]
	if t.Tick > 0 {
		f = &s.blurred[t.Kind]
	}
	f.Kind, f.Tick, f.Rows = FactorKind(t.Kind), t.Tick, append(f.Rows, int32(s.row))
	if f.Kind != Density {
		f.High = append(f.High, t.High)
	}
	if f.Kind == Mass || f.Kind == Window {
		f.Low = append(f.Low, t.Low)
	}
}
