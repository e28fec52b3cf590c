package table_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// spelled gives each named column's cells.
func spelled(t *testing.T, content string) string {
	data, err := tryRead(content)
	if err != nil {
		return err.Error()
	}
	var columns []string
	for _, name := range data.Names() {
		if name != "" {
			columns = append(columns, name+"="+strings.Join(texts(t, data, name), "|"))
		}
	}
	return strings.Join(columns, "; ")
}

// The tables with a quoted header are as R's write.table writes them.
func TestSpacesBetweenCells(t *testing.T) {
	const stamp = "2015-05-19 10:00:00"
	for content, want := range map[string]string{
		"y x\n1 2\n3 4\n": "y=1|3; x=2|4",
		"    y     g  \r\n  1.5     a\r\n\r\n-10.0    NA  \r\n":       "y=1.5|-10.0; g=a|",
		"y x\n1,5 2,5\n3,5 4,5\n":                                     "y=1,5|3,5; x=2,5|4,5",
		"   y g\n1 10 \"a, b\"\n2 20 c\n":                             "y=10|20; g=a, b|c",
		"y day hour\n1 " + stamp + "\n":                               "y=1; day=2015-05-19; hour=10:00:00",
		"y t\n1 " + stamp + "\n1 2015-05-20\n":                        "y=1|1; t=" + stamp + "|2015-05-20",
		"\"y\" \"t\"\n1 " + stamp + "\n2 " + stamp + "\n":             "y=1|2; t=" + stamp + "|" + stamp,
		"\"t\" \"y\"\n\"1\" " + stamp + " 5\n\"2\" NA 6\n":            "t=" + stamp + "|; y=5|6",
		"\"y\"\n\"1\" 5\n\"2\" 6\n":                                   "y=5|6",
		"\"y\" \"x\" \"z\"\n1  3\n4 5 \n":                             "y=1|4; x=|5; z=3|",
		`"g" "y"` + "\n" + `"5\" disk" 1` + "\n" + `"C:\" 2` + "\n":   `g=5" disk|C:\; y=1|2`,
		`"g","y"` + "\n" + `"a \"b\"",1` + "\n" + `"C:\",2` + "\n":    `g=a "b"|C:\; y=1|2`,
		"\"y\" \"x\" \"z\"\n\"1\"  5 7\n\"2\"  6 8\n":                 "y=|; x=5|6; z=7|8",
		"Start date\n" + stamp + "\n":                                 "Start date=" + stamp,
		"Date of claim\n19 May 2015\n":                                "Date of claim=19 May 2015",
		"amount\n1 234\n12 000\n":                                     "amount=1 234|12 000",
		"claim amount\n1 234\n500\n12 000\n":                          "claim amount=1 234|500|12 000",
		"band\nClass 1\nGroup 2\n":                                    "band=Class 1|Group 2",
		"band\nUp to 10\nUp to 20\nUp to 30\n":                        "band=Up to 10|Up to 20|Up to 30",
		"y\n1 234\n2 567\n":                                           "y=234|567",
		"Claims\ny x\n1 2\n3 4\n":                                     "y=1|3; x=2|4",
		"start seen\n2015-05-19 2015-06-02\n":                         "start=2015-05-19; seen=2015-06-02",
		"Full name\nAda King\n":                                       "Full name=Ada King",
		"My claims\nStart date,y\n" + stamp + ",5\n" + stamp + ",6\n": "Start date=" + stamp + "|" + stamp + "; y=5|6",
		"y x\n1 2\n3\n5 6\n":                                          `t.csv:3: the table has 2 columns but the row that starts with "3" has 1; is it cut short, or not part of the table?`,
		"\"y\" \"x\"\n1 2 days\n3 4 days\n":                           "t.csv:2: the rows have 3 cells but the header has 2 names",
	} {
		assert.Equal(t, want, spelled(t, content), content)
	}
	assert.Empty(t, open(t, "write-table.txt", "").Notes())
	assert.Equal(t, []float64{1, 3, 4, 9}, numbers(t, open(t, "write-table.txt", ""), "x"))
	assert.Contains(t, fmt.Sprint(read(t, "y day hour\n1 7 "+stamp+"\n2 7 "+stamp+"\n").Notes()), "were read as one cell")
}

func TestTrianglesMayHaveShortRowsAndNoCorner(t *testing.T) {
	for _, content := range []string{
		"origin,12,24,36\n2020,5,6,7\n2021,8,9\n2022,4\n",
		"origin 12 24 36\n2020    5  6  7\n2021    8  9\n2022    4\n",
		"      dev\norigin 12 24 36\n  2020  5  6  7\n  2021  8  9 NA\n  2022  4 NA NA\n",
		"Paid claims,,,\n,12,24,36\n2020,5,6,7\n2021,8,9,\n2022,4,,\n",
		"\"12\" \"24\" \"36\"\n\"2020\" 5 6 7\n\"2021\" 8 9 NA\n\"2022\" 4 NA NA\n",
	} {
		assert.Equal(t, "origin=2020|2021|2022; 12=5|8|4; 24=6|9|; 36=7||", spelled(t, content), content)
	}
	assert.True(t, read(t, ",d1,d2,d3\n1,5,6,7\n2,8,9,\n3,4,,\n").Has("origin"))
	assert.False(t, read(t, ",x1,x2,x3\n1,5,6,7\n2,8,9,1\n3,4,2,\n").Has("origin"), "R's row names before numbered covariates")
}
