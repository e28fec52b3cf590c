package xlsx

import (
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
	if err := w.read(part, whole(&styles)); err != nil {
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

// isBuiltInDate covers the formats that show a date in any locale (section 18.8.30). Some show a time
// of day in Chinese, but a time of day alone is below 1, and so is not read as a date.
func isBuiltInDate(id int) bool {
	return 14 <= id && id <= 17 || id == 22 || 27 <= id && id <= 31 || 34 <= id && id <= 36 || 50 <= id && id <= 58 ||
		71 <= id && id <= 74 || id == 77 || id == 81
}

var (
	// literals matches the parts of a format code that are shown as they stand.
	literals = regexp.MustCompile(`"[^"]*"|[\\_*].`)
	// asides matches colours, conditions, locales and the words that are not made of fields.
	asides = regexp.MustCompile(`\[[^\]]*\]|am/pm|a/p|boolean`)
	// quantities matches elapsed time and the names of the general format, which stand for a number.
	quantities = regexp.MustCompile(`\[(h+|m+|s+)\]|general|standard|g/`)
)

// isDateCode looks for a day or a year, which e and b count by era and Thai spells with its own letters,
// or for an m that cannot be minutes.
func isDateCode(code string) bool {
	const dayOrYear = "dyeb\u0e27\u0e14\u0e1b"
	code = literals.ReplaceAllString(strings.ToLower(code), "")
	code = asides.ReplaceAllString(quantities.ReplaceAllString(code, "0"), "")
	if digit := strings.IndexAny(code, "0#?"); digit >= 0 { // a date has none but in the fraction of a second
		if !strings.HasSuffix(code[:digit], "s.") && !strings.HasSuffix(code[:digit], ";") {
			return false
		}
		code = code[:digit]
	}
	return strings.ContainsAny(code, dayOrYear) || strings.Contains(code, "mmm") || strings.Contains(code, "m") && !strings.ContainsAny(code, "hs")
}

// date writes the day of a date serial, or reports that it has none.
func (w *Workbook) date(serial float64) (string, bool) {
	count := cell.Excel
	if w.from1904 {
		count = cell.Excel1904
	}
	day, ok := count.Days(serial)
	return cell.FormatDate(int64(day)), ok && (serial < 0 || serial >= 1)
}
