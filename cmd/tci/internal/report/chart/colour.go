package chart

import (
	"fmt"
	"image/color"
	"math"
)

// Colour is a colour with an opacity.
type Colour = color.NRGBA

// The palette. Blue and Orange stay apart in grey print and for colour-blind readers.
var (
	Ink    = rgb(0x1f2933)
	Muted  = rgb(0x5b6672)
	Grey   = rgb(0x9aa4ae)
	Pale   = rgb(0xcfd6dd)
	White  = rgb(0xffffff)
	Blue   = rgb(0x1f5f99)
	Sky    = rgb(0xa9c8e4)
	Orange = rgb(0xd9701a)
	Purple = rgb(0x74479c)
	faint  = rgb(0xe9edf0)
	rust   = rgb(0xa8260f)
	cream  = rgb(0xf6f1e7)
)

// Series holds a colour for each of the things that one chart can tell apart.
var Series = []Colour{Blue, Orange, rgb(0x2a8c6a), Purple, rgb(0xc2417a), Muted}

func rgb(hex uint32) Colour {
	return Colour{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

// Fade makes a colour translucent.
func Fade(c Colour, opacity float64) Colour {
	c.A = uint8(255 * opacity)
	return c
}

// Diverging runs from blue at -1 through cream at 0 to red at 1, and no further.
func Diverging(x float64) Colour {
	if math.IsNaN(x) {
		return White
	}
	end, share := rust, min(math.Abs(x), 1)
	if x < 0 {
		end = Blue
	}
	mix := func(from, to uint8) uint8 {
		return uint8(math.Round(float64(from) + share*(float64(to)-float64(from))))
	}
	return Colour{R: mix(cream.R, end.R), G: mix(cream.G, end.G), B: mix(cream.B, end.B), A: 255}
}

// Hex writes a colour for CSS.
func Hex(c Colour) string { return fmt.Sprintf("#%02x%02x%02x%02x", c.R, c.G, c.B, c.A) }
