package export

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/internal/render"
)

func TestFormats(t *testing.T) {
	table := render.NewTable("name", "97.5%")
	table.Add(render.Words("y.(1|a_b)"), render.Rounded(-1234.5678, "-1,234.6"))
	table.Row()
	table.Add(render.Words("[x]"), render.Rounded(math.NaN(), render.Unknown))
	table.Row("=1+1")
	for format, want := range map[Format]string{
		CSV: "name,97.5%\ny.(1|a_b),-1234.5678\n[x],\n'=1+1,\n",
		Markdown: `| name        |    97.5% |
| :-- | --: |
| y.(1\|a\_b) | -1,234.6 |
| [x]         |        - |
| =1+1        |          |
`,
		LaTeX: `\begin{tabular}{lr}
\hline
name                &     97.5\% \\
\hline
y.(1\textbar{}a\_b) & $-$1,234.6 \\
{[}x]               &          - \\
=1+1                &            \\
\hline
\end{tabular}
`,
	} {
		var got strings.Builder
		require.NoError(t, Write(&got, format, table))
		assert.Equal(t, want, got.String(), format)
	}
}
