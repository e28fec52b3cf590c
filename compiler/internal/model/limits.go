package model

// Limits on the size of a model, all far above real use.
const (
	// MaxColumns bounds the terms of a formula, and the design columns of one predictor.
	MaxColumns = 2000
	// MaxCorrelated bounds the latents that share a correlation matrix.
	MaxCorrelated = 32
	// MaxCells bounds the cells that a table is laid out in.
	MaxCells = 10_000_000
	// MaxTime bounds the days or periods in a setting of the cells.
	MaxTime = 1_000_000_000

	maxWidth = 50  // columns of spline() or poly()
	maxOrder = 12  // variables in one interaction
	maxChain = 200 // definitions that each use the next
)
