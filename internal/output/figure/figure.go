// Package figure draws charts and maps as SVG and PNG files.
//
// It takes the place of a plotting library because the figures are part of
// every run's time. Measured against gonum.org/v1/plot v0.17.0, in CPU time for
// an SVG and a PNG of 300 dpi: a chart of 50 points takes 6 ms here and 45 ms
// there, and a map of 65² nodes 15 ms and 300 ms. That library also makes a small
// program 7 MB larger, and its start 2 ms slower. The gain comes from drawing
// straight into a palette image.
package figure

import (
	"image"
	"sync"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

// Figure is a Chart or a Map.
type Figure interface {
	layout() sheet
}

// sheet is a figure that has been laid out, in CSS pixels with y downward.
type sheet struct {
	width, height float64
	title         string
	// colors is nil for a chart.
	colors Colormap
	draw   func(canvas)
}

// canvas is what SVG and PNG have in common.
type canvas interface {
	stroke(pen pen, paths ...[]point)
	// fill shades the band between two paths that run from left to right.
	fill(k ink, opacity float64, lower, upper []point)
	// disc draws a dot in the colour at a part of the sheet's colour map.
	disc(at point, radius, part float64)
	text(at point, t label)
	// image has paint fill an image that covers the box, in the sheet's palette.
	// A smooth image has no edges inside, and can do with fewer pixels.
	image(b box, smooth bool, paint func(*image.Paletted))
}

type point struct{ x, y float64 }

type box struct{ left, top, right, bottom float64 }

func (b box) outline() []point {
	return []point{{b.left, b.top}, {b.right, b.top}, {b.right, b.bottom}, {b.left, b.bottom}, {b.left, b.top}}
}

type pen struct {
	ink    ink
	width  float64
	dashed bool
}

// The dashes of a dashed pen.
const dashLength, dashGap = 5.0, 4.0

var hairline = pen{ink: black, width: 0.8}

// label is a line of black text.
type label struct {
	text string
	// power follows the text as a superscript.
	power string
	// anchor is the part of the text that lies before its position: 0, ½ or 1.
	anchor float64
	// upward turns the text to read from bottom to top.
	upward bool
}

const (
	width     = 480.0
	margin    = 8.0
	fontSize  = 12.0
	powerSize = 9.0
	powerRise = 5.0
	lineStep  = 16.0
)

// typeface has the metrics of Arial and Helvetica, which the SVG names.
var typeface = sync.OnceValue(func() *sfnt.Font {
	f, err := sfnt.Parse(liberationsansregular.TTF)
	if err != nil {
		panic("figure: " + err.Error())
	}
	return f
})

// advance returns the width of a text.
func advance(text string, size float64) float64 {
	var buf sfnt.Buffer
	f, total := typeface(), 0.0
	for _, r := range text {
		glyph, err := f.GlyphIndex(&buf, r)
		step, stepErr := f.GlyphAdvance(&buf, glyph, fixed.I(1000), font.HintingNone)
		if err != nil || stepErr != nil || glyph == 0 {
			step = fixed.I(1000)
		}
		total += float64(step) / 64000 * size
	}
	return total
}

func (l label) width() float64 { return advance(l.text, fontSize) + advance(l.power, powerSize) }

// shorten cuts a text that is wider than room, and ends it with an ellipsis.
func shorten(text string, room float64) string {
	if advance(text, fontSize) <= room {
		return text
	}
	room -= advance("…", fontSize)
	for i, r := range text {
		if room -= advance(string(r), fontSize); room < 0 {
			return text[:i] + "…"
		}
	}
	return text
}

// headroom is the height above the plot, which holds the title if there is one.
func headroom(title string) float64 {
	if title == "" {
		return 2 * margin
	}
	return 2*margin + lineStep
}

// drawTitle centres the title over the plot, as far as the sheet allows.
func drawTitle(c canvas, title string, plot box, sheetWidth float64) {
	if title == "" {
		return
	}
	l := label{text: shorten(title, sheetWidth-2*margin), anchor: 0.5}
	half := l.width()/2 + margin
	c.text(point{min(max((plot.left+plot.right)/2, half), sheetWidth-half), plot.top - 12}, l)
}
