// Package spelling finds the known name that a mistyped one was meant to be.
package spelling

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the known name that name is most likely a slip for, or "" if none is close.
// Letter case counts for nothing, and ties go to the first in byte order.
func Nearest(name string, known []string) string {
	name = strings.ToLower(name)
	length := utf8.RuneCountInString(name)
	best, least := "", min((length+1)/3, 3)+1
	for _, candidate := range slices.Sorted(slices.Values(known)) {
		lower := strings.ToLower(candidate)
		if extra := utf8.RuneCountInString(lower) - length; max(extra, -extra) >= least {
			continue
		}
		distance := levenshtein.ComputeDistance(name, lower)
		if distance == 2 && slices.Equal(letters(name), letters(lower)) {
			distance = 1 // two letters swapped
		}
		if distance < least {
			best, least = candidate, distance
		}
	}
	return best
}

func letters(s string) []rune { return slices.Sorted(slices.Values([]rune(s))) }
