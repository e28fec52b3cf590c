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
	// FewestKnots are those of a smooth that can bend.
	FewestKnots = 3
	// MaxCategories bounds the values of an ordinal outcome.
	MaxCategories = 100

	maxWidth = 50  // columns of spline() or poly(), or knots of smooth()
	maxOrder = 12  // variables in one interaction
	maxChain = 200 // definitions that each use the next
)
