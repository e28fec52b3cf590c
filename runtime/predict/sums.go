package predict

// Grouping gives each scored row a label.
type Grouping struct {
	Name   string
	Labels []string
	Codes  []int32 // parallel to the rows: an index into Labels
}

// Totals holds the distribution of the sum, over some rows, of each event, count and amount.
type Totals struct {
	Rows     int      `json:"rows"`
	Level    float64  `json:"level"` // the probability of the quantile at which the tail begins
	By       string   `json:"by,omitempty"`
	Draws    int      `json:"draws"`
	Seed     uint64   `json:"seed"`
	Outcomes []Sum    `json:"outcomes"`
	Unmixed  []string `json:"-"` // the latents on which the chains disagree
}

// Sum is the total of one outcome.
type Sum struct {
	Outcome  string    `json:"outcome"`
	Total    Segment   `json:"total"`
	Segments []Segment `json:"segments,omitempty"`
	// Shares lists the IDs that bring anything to the tail: by column, then the largest first.
	Shares []Share `json:"shares,omitempty"`
}

// Segment is the distribution of a sum over some of the rows.
type Segment struct {
	Label     string            `json:"label,omitempty"`
	Rows      int               `json:"rows"`
	Mean      Figure            `json:"mean"`
	SD        Figure            `json:"sd"`
	Quantiles map[string]Figure `json:"quantiles"`  // by probability, from "0.005" to "0.995"
	Shortfall Figure            `json:"shortfall"`  // the mean beyond its own quantile at the level
	TailShare Figure            `json:"tail_share"` // of the shortfall of all rows
}

// Share is what the rows with one ID bring to a total.
type Share struct {
	By        string  `json:"by"`
	ID        string  `json:"id"`
	Rows      int     `json:"rows"`
	MeanShare float64 `json:"mean_share"`
	TailShare Figure  `json:"tail_share"`
}

// Figure is a number with its Monte Carlo standard error.
type Figure struct {
	Value float64 `json:"value"`
	MCSE  float64 `json:"mcse"`
}
