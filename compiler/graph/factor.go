package graph

// FactorKind says what a row contributes to the likelihood.
type FactorKind int

// The kinds of likelihood factor. Bounds may be infinite.
const (
	// Density is f(Value).
	Density FactorKind = iota
	// Mass is P(Low < Y <= High): a censored value, or one known to an interval.
	Mass
	// Window is 1 / P(Low < Y <= High): truncation of an outcome that stands on its own.
	Window
	// Unseen is 1 - p F(High), where p belongs to the outcome's Given event. Such a row has no
	// Density factor for that event. High is positive for a positive family.
	Unseen
)

// Factor is a set of likelihood factors of one kind, one for each of its rows.
// An ordinal outcome has a set for each of its values.
type Factor struct {
	Kind      FactorKind
	Outcome   int       // index into Graph.Outcomes
	Rows      []int32   // ascending, below Graph.Fitted, never empty
	Low, High []float64 // parallel to Rows; nil where the kind does not use them
	// Tick, if not 0, is the step between the dates of a time that is too short to be taken as exact.
	// The bounds then apply to Y + Tick (U - ½), with U uniform on (0, 1), and Density is the
	// probability of lying within half a Tick of Value, over Tick.
	Tick float64
}

// Reads returns the outcomes whose predictors a factor depends on: for Unseen, the event first; then its
// own outcome, and the further parameters of that. Of thresholds it reads those next to its value.
func (g *Graph) Reads(f *Factor) []int {
	o, further := &g.Outcomes[f.Outcome], g.FurtherOf(f.Outcome)
	if o.Levels != nil && len(f.Rows) > 0 {
		rank := int(o.Value[f.Rows[0]])
		further = further[max(0, rank-2):min(rank, len(further))]
	}
	if f.Kind == Unseen {
		return append([]int{o.Given, f.Outcome}, further...)
	}
	return append([]int{f.Outcome}, further...)
}
