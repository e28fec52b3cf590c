package reserve

// Result is the reserve of one event. It holds no NaN: a number that is not known is nil.
type Result struct {
	Measure            // the count of events
	Amounts  []Measure `json:"amounts,omitempty"`
	Basis    Basis     `json:"basis"`
	Findings []Finding `json:"-"` // reasons to doubt the figures
}

// Basis says what a reserve was worked out from. With Cells, rows are cells throughout a result,
// except in its largest rows, and delays are in periods.
type Basis struct {
	Delay        string  `json:"delay"`
	Cutoff       string  `json:"cutoff,omitempty"`   // a date; empty without a calendar
	Origin       string  `json:"origin,omitempty"`   // the column from which delays run
	Cells        string  `json:"cells,omitempty"`    // the name of their period; empty without cells
	Rows         int     `json:"rows"`               // in the book
	OpenRows     int     `json:"open_rows"`          // those without a report
	LongestDelay float64 `json:"longest_delay"`      // among the reports
	By           string  `json:"by,omitempty"`       // what the table is grouped by
	Discount     float64 `json:"discount,omitempty"` // the annual rate at which amounts are discounted
	Draws        int     `json:"draws"`
	Seed         uint64  `json:"seed"`
}

// Measure is the reserve counted in events, or in one of their amounts.
type Measure struct {
	Outcome    string       `json:"outcome"`
	Reported   float64      `json:"reported"`
	Unreported Distribution `json:"unreported"`
	// ChainLadder is what the chain ladder, without a tail, makes of Unreported.
	ChainLadder *float64 `json:"chain_ladder"`
	// BeyondLongest is the share of Unreported with a delay above Basis.LongestDelay.
	BeyondLongest float64      `json:"beyond_longest_delay"`
	Table         []Group      `json:"table,omitempty"`
	RunOff        []Period     `json:"run_off,omitempty"`
	LargestRows   []RowShare   `json:"largest_rows"`
	LargestLevels []LevelShare `json:"largest_levels,omitempty"` // by column, then the largest first
}

// Distribution is a predictive distribution. All of it but ProcessSD holds both kinds of error.
type Distribution struct {
	Mean float64 `json:"mean"` // at the fitted parameters
	SD   float64 `json:"sd"`
	// ProcessSD would remain if the parameters were known. It covers the latents.
	ProcessSD float64 `json:"process_sd"`
	// ParameterSD is nil if the fit has no covariance.
	ParameterSD *float64           `json:"parameter_sd"`
	MeanError   float64            `json:"mean_mcse"` // the Monte Carlo standard error of Mean
	SDError     float64            `json:"sd_mcse"`   // and of SD
	Quantiles   map[string]float64 `json:"quantiles"` // by probability, from "0.05" to "0.995"
	Histogram   []Bin              `json:"histogram"`
}

// Bin is the probability of (Low, High].
type Bin struct {
	Low         float64 `json:"low"`
	High        float64 `json:"high"`
	Probability float64 `json:"probability"`
}

// Group is one line of a reserve's table.
type Group struct {
	Label      string   `json:"label"`
	Rows       int      `json:"rows"`
	Reported   float64  `json:"reported"`
	Developed  *float64 `json:"developed"` // Reported over Ultimate
	Unreported float64  `json:"unreported"`
	Ultimate   float64  `json:"ultimate"`
	SD         float64  `json:"sd"`
	// ChainLadder is as in Measure, and nil unless the table is by origin.
	ChainLadder *float64 `json:"chain_ladder"`
}

// Period is what is expected to be reported in a stretch of the future.
type Period struct {
	From     string  `json:"from"`
	Through  string  `json:"through,omitempty"` // empty for a last one that has no end
	Expected float64 `json:"expected"`
}

// RowShare is what one row adds to the mean.
type RowShare struct {
	Row        int               `json:"row"` // of the table, counting from 1
	IDs        map[string]string `json:"ids"`
	Unreported float64           `json:"unreported"`
}

// LevelShare is what the rows with one ID add to the mean.
type LevelShare struct {
	By         string  `json:"by"`
	ID         string  `json:"id"`
	OpenRows   int     `json:"open_rows"`
	Unreported float64 `json:"unreported"`
}

// Measures returns the count, then the amounts.
func (r *Result) Measures() []Measure { return append([]Measure{r.Measure}, r.Amounts...) }
