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
type Score struct {
	Set      string  `json:"set"`
	Target   string  `json:"target"`
	Rows     int     `json:"rows"`
	Actual   int     `json:"actual"`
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
	Rows     int     `json:"rows"`
	Actual   int     `json:"actual"`
	Expected float64 `json:"expected"`
}

// trial is a probability and whether its event happened.
type trial struct {
	p        float64
	happened bool
}

// score sorts the trials, of which there must be some.
func score(set, target string, trials []trial) Score {
	slices.SortFunc(trials, func(a, b trial) int { return cmp.Compare(a.p, b.p) })
	s := Score{Set: set, Target: target, Rows: len(trials)}
	n := float64(len(trials))
	var ordered float64 // pairs of an event and a row without one, in which the event has the higher p
	for from, to := 0, 0; from < len(trials); from = to {
		p, events := trials[from].p, 0
		for to = from; to < len(trials) && cmp.Compare(trials[to].p, p) == 0; to++ {
			if trials[to].happened {
				events++
			}
		}
		yes, no := float64(events), float64(to-from-events)
		ordered += yes * (float64(from-s.Actual) + no/2)
		s.Actual += events
		s.Expected += (yes + no) * p
		s.ADEV += yes*(1-p) + no*p
		s.Brier += (yes*(1-p)*(1-p) + no*p*p) / n
		s.LogScore -= (yes*math.Log(max(p, leastProbability)) + no*math.Log(max(1-p, leastProbability))) / n

		if from*calibrationBins >= len(s.Calibration)*len(trials) {
			s.Calibration = append(s.Calibration, Bin{Low: p})
		}
		bin := &s.Calibration[len(s.Calibration)-1]
		bin.High, bin.Rows, bin.Actual, bin.Expected = p, bin.Rows+to-from, bin.Actual+events, bin.Expected+(yes+no)*p
	}
	if 0 < s.Actual && s.Actual < s.Rows {
		auc := ordered / float64(s.Actual) / float64(s.Rows-s.Actual)
		s.AUC = &auc
	}
	return s
}
