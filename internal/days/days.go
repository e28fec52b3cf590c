// Package days converts between dates and their numbers, which count from 1970-01-01.
package days

import "time"

const seconds = 24 * 60 * 60

// Of returns the number of a date that starts at midnight UTC.
func Of(date time.Time) int { return int(date.Unix() / seconds) }

// Date is the inverse of [Of].
func Date(day int) time.Time { return time.Unix(int64(day)*seconds, 0).UTC() }

// ISO writes a day as 2019-12-31.
func ISO(day int) string { return Date(day).Format(time.DateOnly) }
