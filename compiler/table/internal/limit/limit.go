// Package limit states the largest input that the table readers accept.
package limit

import "fmt"

// The limits. Sizes are in bytes.
const (
	Cell    = 1 << 20
	Line    = 64 << 20
	Columns = 20_000
	File    = 4<<30 - 1

	// A compressed file may always expand to freeExpansion, and beyond that to ratio times its size.
	// Real tables stay below 30 times.
	freeExpansion = 128 << 20
	ratio         = 200
)

// The errors for passing each limit.
var (
	ErrCell      = fmt.Errorf("a cell is longer than the limit of %d MiB", Cell>>20)
	ErrLine      = fmt.Errorf("a line is longer than the limit of %d MiB", Line>>20)
	ErrColumns   = fmt.Errorf("a row has more than the limit of %d columns", Columns)
	ErrFile      = fmt.Errorf("the data is larger than the limit of %d GiB", (File+1)>>30)
	ErrExpansion = fmt.Errorf("the file expands to over %d MiB and over %d times its size, which is the limit; "+
		"if it is a real table, save it as plain CSV", freeExpansion>>20, ratio)
)

// Expansion checks that so many compressed bytes may expand to that size.
func Expansion(compressed, expanded int64) error {
	switch {
	case expanded < 0 || expanded > max(freeExpansion, ratio*compressed):
		return ErrExpansion
	case expanded > File:
		return ErrFile
	}
	return nil
}
