// Package export writes tables for spreadsheets and documents. It stands apart from package render
// so that what only prints text does not depend on CSV.
package export

import (
	"io"
	"slices"
	"strings"

	"github.com/tci/tci/internal/csvout"
	"github.com/tci/tci/internal/render"
)

// Format names a way of writing a table.
type Format string

// The formats.
const (
	Text     Format = "text"
	CSV      Format = "csv"      // with every digit of the cells that keep them
	Markdown Format = "markdown" // a pipe table
	LaTeX    Format = "latex"    // a tabular, which needs no package
)

// Write writes tables with an empty line between them.
func Write(w io.Writer, format Format, tables ...*render.Table) error {
	var texts []string
	for _, t := range tables {
		switch format {
		case CSV:
			texts = append(texts, asCSV(rectangular(t)))
		case Markdown:
			texts = append(texts, asMarkdown(rectangular(t)))
		case LaTeX:
			texts = append(texts, asLaTeX(rectangular(t)))
		default:
			texts = append(texts, t.String())
		}
	}
	_, err := io.WriteString(w, strings.Join(texts, "\n"))
	return err
}

// rectangular returns a table without its empty lines, and with its short rows filled out.
func rectangular(t *render.Table) *render.Table {
	width := 0
	for _, row := range t.Rows {
		width = max(width, len(row))
	}
	filled := &render.Table{Left: min(t.Left, width), Headed: t.Headed}
	for _, row := range t.Rows {
		if len(row) > 0 {
			filled.Add(slices.Concat(row, make([]render.Cell, width-len(row)))...)
		}
	}
	return filled
}

func asCSV(t *render.Table) string {
	var text strings.Builder
	w := csvout.New(&text)
	for _, row := range t.Rows {
		for _, cell := range row {
			if cell.Exact != nil {
				w.Number(*cell.Exact)
			} else {
				w.Text(cell.Text)
			}
		}
		w.EndRow()
	}
	_ = w.Flush() // a Builder cannot fail
	return text.String()
}

var markdownEscapes = strings.NewReplacer(
	`\`, `\\`, "|", `\|`, "*", `\*`, "_", `\_`, "`", "\\`", "<", `\<`, "&", `\&`, "~", `\~`, "$", `\$`, "](", `]\(`)

func asMarkdown(t *render.Table) string {
	rows := t.Aligned(func(text string) string { return markdownEscapes.Replace(render.Printable(text)) })
	if len(rows) == 0 {
		return ""
	}
	width := len(rows[0])
	if !t.Headed { // a pipe table must have one
		rows = slices.Insert(rows, 0, make([]string, width))
	}
	rule := slices.Concat(slices.Repeat([]string{":--"}, t.Left), slices.Repeat([]string{"--:"}, width-t.Left))
	var text strings.Builder
	for _, row := range slices.Insert(rows, 1, rule) {
		text.WriteString("| " + strings.Join(row, " | ") + " |\n")
	}
	return text.String()
}

// A bracket or a star that begins a row would be read as an option of the \\ before it.
var latexEscapes = strings.NewReplacer(
	`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "&", `\&`, "%", `\%`, "$", `\$`, "#", `\#`, "_", `\_`,
	"~", `\textasciitilde{}`, "^", `\textasciicircum{}`, "|", `\textbar{}`, "<", `\textless{}`, ">", `\textgreater{}`,
	"[", "{[}", "*", "{*}", "±", `$\pm$`, "Δ", `$\Delta$`, "χ²", `$\chi^2$`, "≤", `$\le$`)

func asLaTeX(t *render.Table) string {
	rows := t.Aligned(func(text string) string {
		text = latexEscapes.Replace(render.Printable(text))
		if len(text) > 1 && text[0] == '-' && '0' <= text[1] && text[1] <= '9' {
			return "$-$" + text[1:]
		}
		return text
	})
	if len(rows) == 0 {
		return ""
	}
	var text strings.Builder
	text.WriteString(`\begin{tabular}{` + strings.Repeat("l", t.Left) + strings.Repeat("r", len(rows[0])-t.Left) + "}\n\\hline\n")
	for i, row := range rows {
		text.WriteString(strings.Join(row, " & ") + " \\\\\n")
		if i == 0 && t.Headed || i == len(rows)-1 {
			text.WriteString("\\hline\n")
		}
	}
	return text.String() + "\\end{tabular}\n"
}
