package lang

import (
	"encoding/json"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/internal/family"
)

var operatorWords = []string{"and", "or", "not"}

func TestKeywordsAreThoseOfTheGrammar(t *testing.T) {
	source, err := os.ReadFile("grammar.go")
	require.NoError(t, err)
	var words []string
	for _, match := range regexp.MustCompile(`'([a-z0-9]+)'`).FindAllStringSubmatch(string(source), -1) {
		words = append(words, match[1])
	}
	slices.Sort(words)
	assert.ElementsMatch(t, slices.Concat(statementWords, clauseWords, innerWords, operatorWords), slices.Compact(words))
}

func TestTextMateGrammarIsInStep(t *testing.T) {
	text, err := os.ReadFile("../docs/tci.tmLanguage.json")
	require.NoError(t, err)
	var grammar struct {
		Patterns []struct{ Name, Match string }
	}
	require.NoError(t, json.Unmarshal(text, &grammar))

	// A pattern for words lists them in its one group of plain alternatives.
	alternatives := regexp.MustCompile(`\(([a-z0-9|]+)\)`)
	words := func(scopes ...string) (list []string) {
		for _, pattern := range grammar.Patterns {
			if slices.ContainsFunc(scopes, func(scope string) bool { return strings.HasPrefix(pattern.Name, scope) }) {
				group := alternatives.FindStringSubmatch(pattern.Match)
				require.NotNil(t, group, pattern.Name)
				list = append(list, strings.Split(group[1], "|")...)
			}
		}
		return list
	}
	assert.ElementsMatch(t, statementWords, words("keyword.control.statement"))
	assert.ElementsMatch(t, clauseWords, words("keyword.control.clause"))
	assert.ElementsMatch(t, innerWords, words("keyword.other", "storage.type", "variable.parameter"))
	assert.ElementsMatch(t, operatorWords, words("keyword.operator.word"))
	assert.ElementsMatch(t, family.AllNames(), words("support.class.family"))
}
