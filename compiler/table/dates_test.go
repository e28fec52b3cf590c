package table_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDateForms(t *testing.T) {
	for _, form := range []string{
		"2015-05-19", "2015/5/19", "2015.05.19", "5/19/2015", "19/05/2015", "19.05.2015", "19. 5. 2015", "19-05-2015",
		"19-May-2015", "19MAY2015", "19 May 2015", "May 19, 2015", "2015-May-19", "20150519",
	} {
		for _, clock := range []string{
			"", " 23:59", " 0:00:00", "T23:59:59Z", "T23:59:59.999-08:00", " 11:59:59 PM", ":23:59:59", "T235959",
			" 23:59:59 UTC", " 23:59:59+01", ", 1:05 am",
		} {
			values, err := cells(t, form+clock).Dates("")
			if assert.NoError(t, err) {
				assert.Equal(t, []float64{16574}, values, form+clock)
			}
		}
	}
}

func TestOrderComesFromTheWholeColumn(t *testing.T) {
	early := strings.Repeat("k,01/02/2015\n", 30_000)
	assert.Equal(t, days(2015, 2, 1), dates(t, read(t, "k,x\n"+early+"k,13/02/2015"), "x")[0])
	assert.Equal(t, days(2015, 1, 2), dates(t, read(t, "k,x\n"+early+"k,02/13/2015"), "x")[0])
	assert.Equal(t, []float64{days(2015, 3, 3)}, dates(t, read(t, "k,x\nk,3/3/2015"), "x"))
	assert.Equal(t, []float64{days(2015, 1, 2), days(2015, 2, 13), days(2015, 5, 4), days(2015, 6, 7)},
		dates(t, read(t, "k,x\nk,1/2/2015\nk,2/13/2015\nk,4-May-2015\nk,2015-06-07"), "x"))
}

func TestDateErrors(t *testing.T) {
	for want, values := range map[string][]string{
		`t.csv:3: column x: "01.02.2015" could have the day or the month first`:                       {"3.3.2015", "01.02.2015", "19-May-2015"},
		`date(format = "dd/mm/yyyy")`:                                                                 {"1/2/2015"},
		`t.csv:3: column x: "5/19/2015" is not a date with the day first, like "19/5/2015" on line 2`: {"19/5/2015", "5/19/2015", "20/5/2015"},
		`date(format = "dd-mmm-yy")`:                                                                  {"19-May-15"},
		`date(format = "mm/dd/yy")`:                                                                   {"5/19/15"},
		"if it counts days":                                                                           {"42143"},
	} {
		_, err := cells(t, values...).Dates("")
		assert.ErrorContains(t, err, want)
	}
	for _, text := range []string{
		"2015-02-29", "2015-13-01", "2015-19-05", "0000-00-00", "31/04/2015", "2015-05", "19-Mai-2015", "20150532",
		"2015-05-19 25:00", "2015-05-19 or later", "2015-05-190", "201505190", "19052015",
	} {
		_, err := cells(t, "2015-05-19", text).Dates("")
		assert.EqualError(t, err, `t.csv:3: column x: "`+text+`" is not a date`)
	}
}

func TestDateFormats(t *testing.T) {
	for _, c := range []struct {
		format, text string
		want         float64
	}{
		{"dd/mm/yyyy", "01/02/2015", days(2015, 2, 1)},
		{"mm/dd/yyyy", "1/2/2015 10:30", days(2015, 1, 2)},
		{"DD.MM.YYYY HH:MM", "01.02.2015 10:30", days(2015, 2, 1)},
		{"%d/%m/%Y", "01/02/2015", days(2015, 2, 1)},
		{"ddmmyyyy", "01022015", days(2015, 2, 1)},
		{"yymmdd", "150201", days(2015, 2, 1)},
		{"yyyymmdd", "20150201103000", days(2015, 2, 1)},
		{"yyyy-dd-mm", "2015-01-02", days(2015, 2, 1)},
		{"dd-mmm-yy", "01-Feb-68", days(2068, 2, 1)},
		{"dd-mmm-yy", "01-Sept-69", days(1969, 9, 1)},
		{"dd/mm/yyyy", "2015-02-01", days(2015, 2, 1)}, // as a workbook's date cells arrive
	} {
		values, err := cells(t, c.text).Dates(c.format)
		if assert.NoError(t, err) {
			assert.Equal(t, []float64{c.want}, values, c)
		}
	}
	for _, text := range []string{"5/19/2015", "1/2/15"} {
		_, err := cells(t, text).Dates("dd/mm/yyyy")
		require.ErrorContains(t, err, `is not a date in the format "dd/mm/yyyy"`)
	}
	for _, format := range []string{"mm/yyyy", "dd/dd/yyyy", "dd/mm/yyy", "iso"} {
		_, err := cells(t, "1/2/2015").Dates(format)
		assert.ErrorContains(t, err, "must name the day, month and year", format)
	}
}
