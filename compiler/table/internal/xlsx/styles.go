package xlsx

import (
	"math"
	"regexp"
	"strings"

	"github.com/tci/tci/compiler/table/internal/cell"
)

// readStyles finds the styles that show a number as a date.
func (w *Workbook) readStyles(part string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Formats []format `xml:"numFmts>numFmt"`
		Styles  []format `xml:"cellXfs>xf"`
	}
	if err := w.unmarshal(part, &styles); err != nil {
		return err
	}
	custom := map[int]bool{}
	for _, f := range styles.Formats {
		custom[f.ID] = isDateCode(f.Code)
	}
	for _, style := range styles.Styles {
		isDate, ok := custom[style.ID]
		w.isDate = append(w.isDate, isDate || !ok && isBuiltInDate(style.ID))
	}
	return nil
}

// isBuiltInDate covers the Western, East Asian and Thai formats. A time of day alone is not a date.
func isBuiltInDate(id int) bool {
	return 14 <= id && id <= 17 || id == 22 || 27 <= id && id <= 31 || id == 36 || 50 <= id && id <= 58 ||
		71 <= id && id <= 74 || id == 77 || id == 81
}

// literals matches the parts of a format code that are shown as they stand, and colours and locales.
var literals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]`)

func isDateCode(code string) bool {
	code = strings.ToLower(literals.ReplaceAllString(code, ""))
	first := strings.IndexAny(code, "dym0#?") // a digit's place comes first in 0.00 USD
	return first >= 0 && code[first] >= 'a' && (strings.ContainsAny(code, "dy") || strings.Contains(code, "mmm"))
}

// date writes the day of a date serial, or reports that it has none.
func (w *Workbook) date(serial float64) (string, bool) {
	const (
		unixEpoch = 25569   // the serial of 1970-01-01
		lastDay   = 2958465 // and of 9999-12-31
		leapDay   = 60      // Excel counts 1900-02-29, which never was
	)
	day := math.Floor(serial + 0.5/86400_000) // a formula may fall a hair short of midnight
	switch {
	case w.from1904:
		day += 1462
	case day == leapDay || day < 1:
		return "", false
	case day < leapDay:
		day++
	}
	if !(day >= 1 && day <= lastDay) {
		return "", false
	}
	return cell.FormatDate(int64(day) - unixEpoch), true
}
