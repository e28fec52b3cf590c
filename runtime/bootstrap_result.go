package runtime

import (
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Bootstrap says what became of a fit's bootstrap replicates.
type Bootstrap struct {
	Used int `json:"used"`
	// Failed counts the replicates that were left out, by what went wrong.
	Failed map[string]int `json:"failed"`
}

// result gives the fit the covariance of its replicates, unless most of them failed.
func (b *bootstrap) result(replicates []replicate) (*Result, error) {
	tally := &Bootstrap{Failed: map[string]int{}}
	var values []float64
	for _, r := range replicates {
		if r.Failure != "" {
			tally.Failed[r.Failure]++
			continue
		}
		tally.Used++
		values = append(values, r.Values...)
	}
	e := *b.fit
	e.Covariance = nil
	if 2*tally.Used > len(replicates) && len(values) > 0 {
		e.Covariance = &mat.SymDense{}
		stat.CovarianceMatrix(e.Covariance, mat.NewDense(tally.Used, len(e.Values), values), nil)
	}
	r, err := newResult(b.g, b.options, &e)
	if err != nil {
		return nil, err
	}
	r.Bootstrap = tally
	if tally.Used < b.options.Bootstrap.Replicates {
		finding := tally.finding(len(replicates))
		r.Status.Findings, r.Warnings = append(r.Status.Findings, finding), append(r.Warnings, finding.String())
	}
	return r, nil
}

// finding reports that not every replicate was used.
func (b *Bootstrap) finding(run int) Finding {
	if run == 0 {
		return Finding{Kind: NoStandardErrors, Message: "the bootstrap was not run", Advice: "it needs a fit that has converged"}
	}
	reasons := slices.Sorted(maps.Keys(b.Failed))
	slices.SortStableFunc(reasons, func(x, y string) int { return b.Failed[y] - b.Failed[x] })
	for i, reason := range reasons {
		reasons[i] = fmt.Sprintf("%d %s", b.Failed[reason], reason)
	}
	message := fmt.Sprintf("%d of %d bootstrap replicates failed: %s", run-b.Used, run, someOf(reasons))
	const remedy = "; priors or merged levels make refits steadier"
	if 2*b.Used <= run {
		return Finding{Kind: NoStandardErrors, Message: message, Advice: "too few are left for standard errors" + remedy}
	}
	return Finding{Kind: FailedReplicates, Message: message, Advice: "the standard errors leave them out, and so may be too small" + remedy}
}
