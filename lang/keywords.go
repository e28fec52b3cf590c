package lang

import "slices"

// The words of the language. None is reserved: each is a keyword only where the grammar has it.
var (
	statementWords = []string{"const", "data", "let", "terms", "keep", "network", "cells", "latent", "variant", "drop"}
	clauseWords    = []string{"trials", "weights", "truncate", "censor", "prior"}
	innerWords     = []string{
		"id", "number", "date", "factor", "format", "period", "ref", "contrasts", "from", "weight", "by", "correlated",
		"given", "at", "below", "right", "left", "when", "until", "loadings", "coefficients", "along", "walk", "ar1",
	}
)

// isKeyword reports whether a word can begin a statement or a clause.
func isKeyword(word string) bool {
	return slices.Contains(statementWords, word) || slices.Contains(clauseWords, word)
}
