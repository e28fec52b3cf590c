package report

import (
	_ "embed"
	"html/template"
	"io"

	"github.com/tci/tci/cmd/tci/internal/report/chart"
)

var (
	//go:embed page.html
	pageText string
	//go:embed page.css
	style string

	pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{
		"style": func() template.CSS { return template.CSS(style) },
		"hex":   chart.Hex,
	}).Parse(pageText))
)

// Page is a finished report. All of its text is plain, and is escaped when it is written.
type Page struct {
	Title, Subtitle string
	Headlines       []headline
	Sections        []*section
	// Omissions says what should have been shown but could not be worked out, and why.
	Omissions []string
	// Unmixed warns if the chains disagree.
	Unmixed []string
	// Failures holds a warning for each check that the model fails.
	Failures []string

	figures int
}

// Write writes the page as HTML.
func (p *Page) Write(w io.Writer) error { return pageTemplate.Execute(w, p) }

// headline is a number at the top of the page.
type headline struct {
	Label, Value, Detail string
	Alarm                bool
}

// section is left out unless it has a block.
type section struct {
	ID, Title string
	Blocks    []block
	page      *Page
}

// block has one of its fields set.
type block struct {
	Heading, Text, Notice, Code string
	Facts                       []fact
	Figure                      *figure
	Table                       *grid
}

type fact struct{ Label, Text string }

// figure is one or more charts with a common key and caption.
type figure struct {
	Number  int
	Caption string
	Keys    []key
	Panels  []panel
	Small   bool // whether the charts are of size chart.Third
	Tall    bool // whether a printed page may end inside it
}

type panel struct {
	Title string
	SVG   template.HTML
}

// key explains a colour.
type key struct {
	Shape  shape
	Colour chart.Colour
	Label  string
}

// shape is the CSS class of a key's swatch.
type shape string

const (
	dot    shape = "dot"
	box    shape = "box"
	line   shape = "line"
	dashes shape = "dashes"
)

// grid is a table whose first column holds names.
type grid struct {
	Caption string
	Header  []string
	Rows    [][]string
	Total   bool // whether the last row sums the others
	Prose   bool // whether the cells are text that may wrap
}

func (t *grid) row(cells ...string) { t.Rows = append(t.Rows, cells) }

func (f *figure) panel(title string, c *chart.Chart) {
	f.Panels = append(f.Panels, panel{title, c.SVG(title)})
}

func (p *Page) section(id, title string) *section {
	s := &section{ID: id, Title: title, page: p}
	p.Sections = append(p.Sections, s)
	return s
}

func (s *section) add(b block) { s.Blocks = append(s.Blocks, b) }

// figure numbers a figure and adds it, unless it is empty.
func (s *section) figure(f *figure) {
	if len(f.Panels) > 0 {
		s.page.figures++
		f.Number = s.page.figures
		s.add(block{Figure: f})
	}
}

// omit says that something could not be worked out.
func (s *section) omit(what string, err error) {
	text := "The report leaves out " + what + ": " + err.Error()
	s.page.Omissions = append(s.page.Omissions, text)
	s.add(block{Notice: text})
}
