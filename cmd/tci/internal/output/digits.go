package output

import (
	"math"
	"strconv"
	"strings"
)

// The significant digits of a number that is exact, and of a standard error.
const mostDigits, errorDigits = 10, 2

// known writes a number as far as the first digit of its standard error: to at least one significant digit, and at most so many.
func known(x, se float64, digits int) string {
	if se > 0 && x != 0 {
		digits = int(min(float64(digits), max(1, math.Floor(math.Log10(math.Abs(x)))-math.Floor(math.Log10(se))+1)))
	}
	text := strconv.FormatFloat(x, 'g', digits, 64)
	if strings.Contains(text, "e+") { // 1230 reads better than 1.23e+03
		x, _ = strconv.ParseFloat(text, 64)
		return strconv.FormatFloat(x, 'g', mostDigits, 64)
	}
	return text
}
