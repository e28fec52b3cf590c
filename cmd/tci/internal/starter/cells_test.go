package starter_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/compiler/table"
)

// rows reads a table in which spaces stand for line ends.
func rows(t *testing.T, text string) *table.Table {
	data, err := table.Read(strings.NewReader(strings.ReplaceAll(text, " ", "\n")), "d.csv", table.Options{})
	require.NoError(t, err)
	return data
}

func TestListingsAndTriangles(t *testing.T) {
	for data, want := range map[string][]string{
		"onset,seen,n 2020-01-01,2020-01-01,3 2020-01-01,2020-03-01,2 2020-02-01,2020-03-01,4": {
			"cutoff = 2020-03-31", `period = "month"`, "origin = onset", "event = seen", "amount = n", "longest = 2",
		},
		"born,loss,notified,cost 1970-01-01,2020-01-06,2020-04-01,3.5 1980-02-03,2020-01-08,2020-04-22,2 1975-01-09,2020-02-04,2020-02-05,4": {
			"cutoff = 2020-04-19", `period = "week"`, "origin = loss", "event = notified",
		},
		",12,24,36,48 2019,5,11,13,14 2020,8,17,20, 2021,4,9,, 2022,6,,,": {"cutoff = 2022", "origin = origin", `triangle = "cumulative"`},
		"line,AY,d0,d1,d2 a,2020-01-01,5,9,2 a,2020-04-01,8,11,0 a,2020-07-01,4,0,0 b,2020-01-01,6,8,3": {
			"cutoff = 2020-09-30", `period = "quarter"`, `triangle = "incremental"`, "by = line",
		},
		"year,2020,2021,2022 2020,5,11,12 2021,,8,17 2022,,,4": {"cutoff = 2022", `triangle = "cumulative"`},
		"year,dev,premium,paid 2020,12,9,5 2020,24,9,6 2020,36,9,1 2021,12,8,8 2021,24,8,9 2022,12,7,4": {
			"cutoff = 2022", "event = year + (dev - 12) / 12", "amount = paid", `triangle = "incremental"`,
		},
		"origin,development,n 2020,2020,5 2020,2021,11 2020,2022,12 2021,2021,8 2021,2022,17 2022,2022,4": {
			"cutoff = 2022", "event = development\n", `triangle = "cumulative"`,
		},
	} {
		text := start(t, "", rows(t, data))
		for _, line := range want {
			assert.Contains(t, text, line)
		}
	}
}

func TestTablesThatOnlyResembleThem(t *testing.T) {
	for data, outcome := range map[string]string{
		"y,x1,x2,x3 1,5,2,3 2,6,,1 3,4,4,2 4,1,1,9":                              "",
		"start,end,n 2020-01-01,2021-01-01,1 2020-02-01,2021-02-01,0":            "",
		"onset,report,cost 2020-01-01,2020-01-09,1.5 2020-02-01,2020-02-03,-2.5": "cost",
	} {
		assert.NotContains(t, start(t, outcome, rows(t, data)), "\ncells ")
	}
}
