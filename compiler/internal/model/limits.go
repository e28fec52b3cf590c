package model

// Limits on the size of a model, all far above real use.
const (
	// MaxColumns bounds the terms of a formula, and the design columns of one predictor.
	MaxColumns = 2000
	// MaxCorrelated bounds the latents that share a correlation matrix.
	MaxCorrelated = 32

	maxOrder = 12  // variables in one interaction
	maxChain = 200 // definitions that each use the next
)
