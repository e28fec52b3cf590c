package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/tci/tci/compiler/table/internal/cell"
)

// An ID that has passed through floating point may have lost its last digits. A spreadsheet keeps 15
// of them, and a float64 every whole number below 2^53. What is left may have an exponent, end in
// zeros, or look whole. But a single long ID that no rounding could have left shows that the writer
// kept the digits of all.

const (
	keptDigits = 15
	rounded    = "is an ID that has been rounded as a number, so different IDs may look alike; export the column as text"
)

// abbreviated matches 1.23457E+11, 1.23457e+11 and Java's 1.2345678901234568E18. It passes over 2.5e+10,
// which is how R writes a round number, and 12e45, which may be a hash.
var abbreviated = regexp.MustCompile(`^-?\d(([.,]\d+)?E\+0?1[0-4]|[.,]\d{3,}e\+0?1[0-4]|(([.,]\d+)?[eE]\+0?|[.,]\d+[eE])(1[5-9]|[2-9]\d))$`)

func isAbbreviated(id string) bool {
	const exponent = len("E+018")
	return len(id) >= exponent && id[0] <= '9' && strings.ContainsAny(id[len(id)-exponent:], "eE") && abbreviated.MatchString(id)
}

func isWhole(text string) bool {
	digits := strings.TrimPrefix(text, "-")
	return digits != "" && digits[0] != '0' && strings.Trim(digits, "0123456789") == ""
}

// checkLongIDs refuses floating-point IDs that may have been rounded, and notes any others.
func (c *Column) checkLongIDs() error {
	// IDs are judged apart by how they are stored, and by whether a float64 could hold them.
	type class struct{ floating, beyond bool }
	suspect, whole := map[class]int{}, map[class]bool{}
	for row, text := range c.all() {
		if !isWhole(text) {
			continue
		}
		digits, storage := strings.TrimPrefix(text, "-"), c.storageAt(row)
		x, _ := strconv.ParseFloat(digits, 64)
		k := class{storage >= cell.Double, x >= 1<<53}
		switch {
		case storage == cell.Single && x >= 1<<24, storage == cell.Half && x >= 1<<11:
			return c.Errorf(row, rounded)
		case len(digits) <= keptDigits || whole[k]:
		case !couldBeRounded(digits, x):
			whole[k] = true
		case suspect[k] == 0:
			suspect[k] = row + 1
		}
	}
	for _, k := range []class{{true, true}, {true, false}, {false, true}, {false, false}} {
		switch {
		case suspect[k] == 0 || whole[k]:
		case k.floating:
			return c.Errorf(suspect[k]-1, rounded)
		default:
			c.notef("its IDs of over %d digits all end as if they had been rounded as numbers, so different IDs may look alike", keptDigits)
		}
	}
	return nil
}

func couldBeRounded(digits string, x float64) bool {
	if strings.Trim(digits[keptDigits:], "0") == "" {
		return true
	}
	if x < 1<<53 || math.IsInf(x, 0) {
		return false
	}
	significant := strings.TrimRight(digits, "0")
	mantissa, _, _ := strings.Cut(strconv.FormatFloat(x, 'e', len(significant)-1, 64), "e")
	return strings.Replace(mantissa, ".", "", 1) == significant || strconv.FormatFloat(x, 'f', -1, 64) == digits
}
