package graph

// Source is all that is needed to compile the same model again, for the same or other data.
// A fit file keeps it.
type Source struct {
	Name     string            `json:"name"` // the model file's base name
	Text     string            `json:"text"`
	Variants []string          `json:"variants"`
	Set      map[string]string `json:"set"`
	Frozen   Frozen            `json:"frozen"`
	// RowHash identifies the fitted rows: IDs, design and visible outcomes, in canonical order.
	RowHash string `json:"row_hash"`
	// OutcomeHash identifies the fitted rows' visible outcomes alone. Likelihoods can be compared
	// only where it is the same.
	OutcomeHash string `json:"outcome_hash"`
}

// Frozen holds what the compiler learned from the fitted data and must not learn anew.
type Frozen struct {
	Types   map[string]string   `json:"types"`           // by column
	Levels  map[string][]string `json:"levels"`          // by factor, the reference first; those of an ordinal y under "y ~"
	Scales  map[string]Scale    `json:"scales"`          // by scale() call
	Aliased []string            `json:"aliased"`         // the names of dropped parameters
	Ranks   []float64           `json:"ranks,omitempty"` // cell.rank, by delay
	Bases   map[string]Basis    `json:"bases,omitempty"` // by spline(), poly() or smooth() call
}

// Basis holds the constants of one spline(), poly() or smooth() call.
type Basis struct {
	Knots []float64 `json:"knots,omitempty"` // of a spline, with both boundary knots
	// Smooth is set for smooth(x), whose one design column is x. Its latent holds the rest of the curve.
	Smooth bool `json:"smooth,omitempty"`
	// The polynomials are p[0] = 1/Norms[0] and p[j+1] = ((x − Centres[j]) p[j] − Norms[j] p[j−1]) / Norms[j+1].
	Centres []float64 `json:"centres,omitempty"`
	Norms   []float64 `json:"norms,omitempty"`
}

// Scale holds the constants of one scale() call.
type Scale struct {
	Mean float64 `json:"mean"`
	SD   float64 `json:"sd"`
}

// Tally says what became of the table's rows, or of its cells if the model has any.
type Tally struct {
	Read    int            `json:"read"`
	Used    int            `json:"used"`
	Future  int            `json:"future"`   // rows with a negative window, or cells after the cutoff
	SameDay int            `json:"same_day"` // delays of 0 days, fitted as an interval
	Missing map[string]int `json:"missing"`  // rows left out, by the column that was missing
}
