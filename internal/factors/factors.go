// Package factors tells a factor from an ID, where no declaration does.
package factors

// LookLikeIDs reports whether the levels of a column are too many for a factor.
func LookLikeIDs(levels, rows int) bool { return levels > 500 || levels > 50 && 2*levels > rows }
