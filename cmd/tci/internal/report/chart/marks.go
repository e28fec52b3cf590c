package chart

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// mark is a plotter that draws by hand, given the place of each point on the canvas.
type mark func(canvas draw.Canvas, at func(XY) vg.Point)

func (m mark) Plot(canvas draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&canvas)
	m(canvas, func(point XY) vg.Point { return vg.Point{X: x(point.X), Y: y(point.Y)} })
}

func dashed(colour Colour, width vg.Length) draw.LineStyle {
	return draw.LineStyle{Color: colour, Width: width, Dashes: []vg.Length{3, 2.5}}
}

// Line joins points.
func (c *Chart) Line(colour Colour, width vg.Length, points ...XY) {
	c.Add(&plotter.Line{XYs: c.Cover(points...), LineStyle: stroke(colour, width)})
}

// Dashes joins points with a broken line.
func (c *Chart) Dashes(colour Colour, points ...XY) {
	c.Add(&plotter.Line{XYs: c.Cover(points...), LineStyle: dashed(colour, 1.1)})
}

// Dots draws a disc at each point.
func (c *Chart) Dots(colour Colour, radius vg.Length, points ...XY) {
	c.Add(&plotter.Scatter{XYs: c.Cover(points...), GlyphStyle: draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}}})
}

// Area fills a polygon.
func (c *Chart) Area(colour Colour, corners ...XY) {
	if kept := c.Cover(corners...); len(kept) == len(corners) && len(kept) > 2 {
		c.Add(&plotter.Polygon{XYs: []plotter.XYs{kept}, Color: colour})
	}
}

// Bar fills the space between two places from 0 up to a height, less a narrow gap.
func (c *Chart) Bar(colour Colour, from, to, height float64) {
	c.Cover(XY{X: from}, XY{X: to})
	if gap := (to - from) / 25; height != 0 {
		c.Area(colour, XY{X: from + gap}, XY{X: from + gap, Y: height}, XY{X: to - gap, Y: height}, XY{X: to - gap})
	}
}

// Upright draws a broken line from the bottom to the top.
func (c *Chart) Upright(colour Colour, x float64) {
	if !c.shows(x) {
		return
	}
	c.X.Min, c.X.Max = min(c.X.Min, x), max(c.X.Max, x)
	c.guide(colour, func() (XY, XY) { return XY{X: x, Y: c.Y.Min}, XY{X: x, Y: c.Y.Max} })
}

// Level draws a broken line from side to side.
func (c *Chart) Level(colour Colour, y float64) {
	if !c.shows(y) {
		return
	}
	c.Y.Min, c.Y.Max = min(c.Y.Min, y), max(c.Y.Max, y)
	c.guide(colour, func() (XY, XY) { return XY{X: c.X.Min, Y: y}, XY{X: c.X.Max, Y: y} })
}

// Diagonal gives both axes the range that holds all that has been added, and draws y = x.
func (c *Chart) Diagonal() {
	c.snug = true
	low, high := min(c.X.Min, c.Y.Min), max(c.X.Max, c.Y.Max)
	c.Cover(XY{X: low, Y: low}, XY{X: high, Y: high})
	c.guide(Muted, func() (XY, XY) { return XY{X: c.X.Min, Y: c.X.Min}, XY{X: c.X.Max, Y: c.X.Max} })
}

// guide draws a line whose ends are known only when the axes are.
func (c *Chart) guide(colour Colour, ends func() (XY, XY)) {
	c.Add(mark(func(canvas draw.Canvas, at func(XY) vg.Point) {
		from, to := ends()
		canvas.StrokeLines(dashed(colour, 0.9), []vg.Point{at(from), at(to)})
	}))
}

// Label writes text at a point: to its left if side is negative, to its right if positive.
func (c *Chart) Label(point XY, side float64, label string) {
	align := text.XCenter
	if side < 0 {
		align = text.XRight
	} else if side > 0 {
		align = text.XLeft
	}
	c.Add(mark(func(canvas draw.Canvas, at func(XY) vg.Point) {
		canvas.FillText(lettering(8.5, Ink, align), at(point), label)
	}))
}

// Node draws a disc with a rim.
func (c *Chart) Node(fill Colour, radius vg.Length, point XY) {
	c.Add(mark(func(canvas draw.Canvas, at func(XY) vg.Point) {
		canvas.DrawGlyphNoClip(draw.GlyphStyle{Color: Muted, Radius: radius + 0.5, Shape: draw.CircleGlyph{}}, at(point))
		canvas.DrawGlyphNoClip(draw.GlyphStyle{Color: fill, Radius: radius, Shape: draw.CircleGlyph{}}, at(point))
	}))
}

// Arrow joins two points of a blank chart, with a head at a share of the way.
func (c *Chart) Arrow(colour Colour, width vg.Length, from, to XY, share float64) {
	c.Line(colour, width, from, to)
	dx, dy := to.X-from.X, to.Y-from.Y
	scale := (2.6 + float64(width)) / math.Hypot(dx, dy)
	x, y, u, v := from.X+share*dx, from.Y+share*dy, scale*dx, scale*dy
	c.Area(colour, XY{X: x + u, Y: y + v}, XY{X: x - u - 0.6*v, Y: y - v + 0.6*u}, XY{X: x - u + 0.6*v, Y: y - v - 0.6*u})
}
