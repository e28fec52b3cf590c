package evaluate

import (
	"cmp"
	"math"
	"slices"
)

// leastProbability keeps the log score finite where something held impossible has happened.
const leastProbability = 1e-9

// calibrationBins is the most bins that a calibration table has.
const calibrationBins = 10

// Score compares probabilities with what happened. Lower is better, but for AUC.
// Rows count by their weights.
type Score struct {
	Set      string  `json:"set"`
	Target   string  `json:"target"`
	Rows     float64 `json:"rows"`
	Actual   float64 `json:"actual"`
	Expected float64 `json:"expected"`
	ADEV     float64 `json:"adev"`      // the sum of |y - p|
	LogScore float64 `json:"log_score"` // the mean of -log P(y)
	Brier    float64 `json:"brier"`     // the mean of (y - p)²
	// AUC is nil unless some rows had the event and some did not.
	AUC         *float64 `json:"auc"`
	Calibration []Bin    `json:"calibration"`
}

// Bin holds rows with neighbouring probabilities.
type Bin struct {
	Low      float64 `json:"low"`
	High     float64 `json:"high"`
	Rows     float64 `json:"rows"`
	Actual   float64 `json:"actual"`
	Expected float64 `json:"expected"`
}

// trial is a probability and whether its event happened.
type trial struct {
	p        float64
	happened bool
	weight   float64
}

// score sorts the trials, of which there must be some.
func score(set, target string, trials []trial) Score {
	slices.SortFunc(trials, func(a, b trial) int { return cmp.Or(cmp.Compare(a.p, b.p), cmp.Compare(a.weight, b.weight)) })
	s := Score{Set: set, Target: target}
	for _, t := range trials {
		s.Rows += t.weight
	}
	n := s.Rows
	var ordered float64 // pairs of an event and a row without one, in which the event has the higher p
	var below float64   // the rows without an event so far
	for from, to := 0, 0; from < len(trials); from = to {
		p := trials[from].p
		var yes, no float64
		for to = from; to < len(trials) && cmp.Compare(trials[to].p, p) == 0; to++ {
			if trials[to].happened {
				yes += trials[to].weight
			} else {
				no += trials[to].weight
			}
		}
		if (s.Actual+below)*calibrationBins >= float64(len(s.Calibration))*n {
			s.Calibration = append(s.Calibration, Bin{Low: p})
		}
		ordered += yes * (below + no/2)
		s.Actual, below = s.Actual+yes, below+no
		s.Expected += (yes + no) * p
		s.ADEV += yes*(1-p) + no*p
		s.Brier += (yes*(1-p)*(1-p) + no*p*p) / n
		s.LogScore -= (yes*math.Log(max(p, leastProbability)) + no*math.Log(max(1-p, leastProbability))) / n

		bin := &s.Calibration[len(s.Calibration)-1]
		bin.High, bin.Rows, bin.Actual, bin.Expected = p, bin.Rows+yes+no, bin.Actual+yes, bin.Expected+(yes+no)*p
	}
	s.AUC = finite(ordered / s.Actual / below)
	return s
}
