// Package chart draws plots in the report's style, as SVG that can stand inside HTML.
//
// Points that are not finite are left out, so a fit that went astray can still be drawn.
package chart

import (
	"fmt"
	"html"
	"html/template"
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Size is a chart's extent, in the units in which its text is 9 high.
type Size struct{ Width, Height vg.Length }

// The sizes of charts that stand two and three to a line.
var (
	Half  = Size{330, 225}
	Third = Size{215, 130}
)

// XY is a point.
type XY = plotter.XY

// Chart is a plot under construction.
type Chart struct {
	*plot.Plot
	size Size
	logs bool
	snug bool // whether the top of the plot is to be left where it is
}

// New returns an empty chart with labelled axes.
func New(size Size, xLabel, yLabel string) *Chart {
	p := plot.New()
	p.BackgroundColor = nil
	p.X.Label.Text, p.Y.Label.Text = Shorten(xLabel, 64), Shorten(yLabel, 44)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Label.TextStyle.Color = sans(9.5), Ink
		axis.Tick.Label.Font, axis.Tick.Label.Color = sans(9), Muted
		axis.Label.Padding, axis.Padding, axis.Tick.Length = 4, 3, 3
		axis.LineStyle, axis.Tick.LineStyle = stroke(Grey, 0.5), stroke(Grey, 0.5)
	}
	p.X.Tick.Marker, p.Y.Tick.Marker = Numbers(size.Width/55), Numbers(size.Height/32)
	p.Add(&plotter.Grid{Horizontal: stroke(faint, 0.5)})
	return &Chart{Plot: p, size: size}
}

// Blank returns a chart without axes, whose coordinates are its own units from its centre.
func Blank(size Size) *Chart {
	p := plot.New()
	p.BackgroundColor = nil
	p.HideAxes()
	p.X.Padding, p.Y.Padding = 0, 0
	c := &Chart{Plot: p, size: size, snug: true}
	c.Cover(XY{X: -float64(size.Width) / 2, Y: -float64(size.Height) / 2}, XY{X: float64(size.Width) / 2, Y: float64(size.Height) / 2})
	return c
}

// Logarithmic puts both axes on the log scale. Call it before adding anything.
func (c *Chart) Logarithmic() {
	c.logs, c.snug = true, true
	for _, axis := range []*plot.Axis{&c.X, &c.Y} {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
}

// Categories names the heights 0, 1, 2 and so on.
func (c *Chart) Categories(names []string) {
	c.Y.Min, c.Y.Max, c.snug = -0.6, float64(len(names))-0.4, true
	c.Y.Tick.Marker, c.Y.Tick.Length, c.Y.Width, c.Y.Tick.Label.Color = Names(names, len(names)), 0, 0, Ink
	c.X.Tick.Marker = Numbers(4)
}

func (c *Chart) shows(x float64) bool { return math.Abs(x) < 1e100 && (!c.logs || x > 0) }

// Cover widens the axes to hold some points, and returns those that can be drawn.
func (c *Chart) Cover(points ...XY) []XY {
	kept := make([]XY, 0, len(points))
	for _, p := range points {
		if c.shows(p.X) && c.shows(p.Y) {
			kept = append(kept, p)
			c.X.Min, c.X.Max = min(c.X.Min, p.X), max(c.X.Max, p.X)
			c.Y.Min, c.Y.Max = min(c.Y.Min, p.Y), max(c.Y.Max, p.Y)
		}
	}
	return kept
}

// SVG draws the chart. The description is for those who cannot see it.
func (c *Chart) SVG(description string) template.HTML {
	for _, axis := range []*plot.Axis{&c.X, &c.Y} {
		if axis.Min > axis.Max {
			axis.Min, axis.Max = 1, 2
		} else if size := math.Abs(axis.Max); axis.Max-axis.Min <= 1e-9*size+1e-100 {
			if size < 1e-90 {
				size = 10
			}
			axis.Min, axis.Max = axis.Min-size/10, axis.Max+size/10
		}
	}
	if !c.snug {
		c.Y.Max += (c.Y.Max - c.Y.Min) / 20
	}
	canvas := &measuringCanvas{Canvas: vgsvg.New(c.size.Width, c.size.Height)}
	c.Draw(draw.Crop(draw.New(canvas), 2, -6, 2, -4))
	var out strings.Builder
	_, _ = canvas.WriteTo(&out) // a Builder does not fail
	// The canvas escapes its text. Its header, with a fixed size, is that of a file.
	document := canvas.fitText(out.String())
	return template.HTML(fmt.Sprintf(`<svg viewBox="0 0 %g %g" role="img" aria-label="%s">%s`,
		c.size.Width, c.size.Height, html.EscapeString(description), document[strings.Index(document, "<g "):]))
}

// measuringCanvas notes the width for which each piece of text was laid out.
type measuringCanvas struct {
	*vgsvg.Canvas
	widths []vg.Length
}

func (c *measuringCanvas) FillString(face font.Face, at vg.Point, text string) {
	c.widths = append(c.widths, face.Width(text))
	c.Canvas.FillString(face, at, text)
}

// fitText holds text to those widths, so that it keeps its place in a browser that lacks the font.
func (c *measuringCanvas) fitText(document string) string {
	parts := strings.Split(document, "<text ")
	for i, width := range c.widths {
		parts[i+1] = fmt.Sprintf(`textLength="%.1f" lengthAdjust="spacingAndGlyphs" %s`, width, parts[i+1])
	}
	return strings.Join(parts, "<text ")
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func lettering(size vg.Length, colour color.Color, align text.XAlignment) text.Style {
	return text.Style{Color: colour, Font: sans(size), XAlign: align, YAlign: text.YCenter, Handler: plot.DefaultTextHandler}
}

func stroke(colour color.Color, width vg.Length) draw.LineStyle {
	return draw.LineStyle{Color: colour, Width: width}
}
