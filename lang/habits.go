package lang

import (
	"cmp"
	"slices"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/tci/tci/internal/syntax"
)

// A line that was brought from R breaks the grammar at some token, but advice about that token would
// be beside the point. The hints here answer what the line was meant to do.

const (
	onWeights = "in the outcome's braces, write trials n for a binomial count, weights n for rows that count n times, " +
		"or log(dispersion) = offset(-log(w)) for precision weights"
	onSubset = "rows are chosen by a statement of its own: keep when age >= 18"
	onData   = "the data file is named on the command line: tci fit MODEL DATA"
	onFamily = "the family follows ~, and the link is the left side of the predictor: y ~ poisson { log(mean) = x }"
	onFit    = "a model file calls no fitting function, and states the outcome alone: y ~ gaussian { mean = x + (1 | g) }"
)

// rArguments has advice on the arguments of R's fitting functions, and on brms's terms after "y |".
var rArguments = map[string]string{
	"weights": onWeights, "weight": onWeights, "data": onData, "subset": onSubset, "family": onFamily, "link": onFamily, "dist": onFamily,
	"trials":      "the trials are a line in the outcome's braces: y ~ binomial { ... }, with the line: trials n",
	"cens":        "censoring is a line in the outcome's braces: censor right when status == 0",
	"trunc":       "truncation is a line in the outcome's braces: truncate below a, or truncate at b",
	"ziformula":   "zero inflation is a line in the outcome's braces: logit(zero) = x",
	"dispformula": "the family's further parameter may have a line of its own in the outcome's braces: log(sigma) = x",
	"offset":      "an offset is a term of the predictor: log(mean) = x + offset(log(t))",
	"random":      "a group effect is a term of the predictor: mean = x + (1 | g)",
	"contrasts":   `contrasts are declared with the column: data { x: factor(contrasts = "sum") }`,
	"REML":        "REML is chosen on the command line: tci fit --reml",
}

// rCalls has advice on the functions that an R script calls at its top level.
var rCalls = map[string]string{
	"lm": onFit, "glm": onFit, "lmer": onFit, "glmer": onFit, "glmmTMB": onFit, "lme": onFit, "brm": onFit, "survreg": onFit,
	"subset": onSubset, "filter": onSubset,
	"read.csv": onData, "read.table": onData, "read_csv": onData, "library": "a model needs no packages; delete the line",
}

// argumentHint has advice on tokens that begin like "weights =" or "y | trials", or returns "".
func argumentHint(tokens []lexer.Token) string {
	switch {
	case len(tokens) > 1 && tokens[1].Value == "=":
		return rArguments[tokens[0].Value]
	case len(tokens) > 2 && tokens[1].Value == "|":
		return rArguments[tokens[2].Value]
	}
	return ""
}

// scriptHint has advice on a line of an R script, such as m <- lmer(y ~ x), or returns "".
func scriptHint(tokens []lexer.Token) string {
	for i, t := range tokens {
		if t.Value == "(" && i > 0 && rCalls[tokens[i-1].Value] != "" {
			return rCalls[tokens[i-1].Value]
		}
		if t.Value == "~" && (opening(tokens[:i]) >= 0 || isAssignment(tokens)) {
			return onFit
		}
	}
	return ""
}

func isAssignment(tokens []lexer.Token) bool {
	return len(tokens) > 1 && (tokens[1].Value == "=" || tokens[1].Value == "<")
}

// habitHint has advice on a line that breaks its rule at the token of index stop, or returns "".
func habitHint(tokens []lexer.Token, stop int) string {
	found, open := tokens[stop].Value, opening(tokens[:stop])
	isBar := func(t lexer.Token) bool { return t.Value == "|" || t.Value == "||" }
	switch {
	case open < 0 && found == ",":
		return argumentHint(tokens[stop+1:])
	case open < 0:
		return cmp.Or(argumentHint(tokens[stop:]), argumentHint(tokens))
	case isBar(tokens[stop]) && slices.ContainsFunc(tokens[open:stop], isBar):
		return "to correlate effects across outcomes, declare latent A, B by g correlated, and put A in one predictor and B in the other"
	case found == "=" && open > 0 && syntax.Respell(tokens[open-1].Value) != "":
		return "the arguments of a function take no names; " + syntax.Respell(tokens[open-1].Value)
	case found == "~":
		return scriptHint(tokens)
	}
	return ""
}

// opening returns the index of the innermost parenthesis that is open after the tokens, or -1.
func opening(tokens []lexer.Token) int {
	depth := 0
	for i, t := range slices.Backward(tokens) {
		switch t.Value {
		case ")":
			depth++
		case "(":
			if depth--; depth < 0 {
				return i
			}
		}
	}
	return -1
}
