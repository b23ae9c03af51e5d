package figure

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/output/decimate"
)

// Map is a field on a mesh of two axes, or on a cut through one of three, in
// true proportions and with a colour bar.
type Map struct {
	Title string
	// Label names the field. Without one there is no colour bar.
	Label string
	Mesh  *decimate.Mesh
	// Values has an entry for each node of Mesh. NaN is left out of the picture.
	// Without any, the map is a plan: the bare mesh, with pins in solid black.
	Values []float64
	// Z is the height of the cut through a mesh of three axes.
	Z float64
	// Lo and Hi are the values that the colour bar must reach.
	Lo, Hi float64
	Colors Colormap
	Pins   []Pins
}

// Symbol says how a place is marked on a map.
type Symbol string

// The symbols.
const (
	// Ring becomes a box if the pins have a size.
	Ring     Symbol = "ring"
	Triangle Symbol = "triangle"
	Cross    Symbol = "cross"
	// Numbered is a disc with the place's value in it.
	Numbered Symbol = "numbered"
	// Shaded is a dot in the colour of the place's value.
	Shaded Symbol = "shaded"
)

// Pins are places of one kind.
type Pins struct {
	// Label is their entry in the legend, if not empty.
	Label       string
	Symbol      Symbol
	X, Y, Value []float64
	// Names stand beside the places, if there are any.
	Names []string
	// Lines are drawn too, each from x, y to x, y.
	Lines [][4]float64
	// Size is the edge of a box in the units of the mesh, or 0 for points.
	Size float64
}

func (m Map) layout() sheet {
	const longest, barWidth, barGap, minBar = 320.0, 12.0, 14.0, 110.0
	lo, hi := m.Mesh.Lo, m.Mesh.Hi
	unit := longest / max(hi[0]-lo[0], hi[1]-lo[1])
	w, h := max((hi[0]-lo[0])*unit, 1), max((hi[1]-lo[1])*unit, 1)
	f := frame{x: scale{Axis{Label: "x"}, lo[0], hi[0]}, y: scale{Axis{Label: "y"}, lo[1], hi[1]}}
	colors := Axis{Label: m.Label}.span(m.Lo, m.Hi, 0).snapped()
	barHeight, barRoom := h, margin+widest(f.x.ticks(6))/2
	if m.Label != "" {
		barHeight = max(h, minBar, advance(m.Label, fontSize))
		barRoom = barGap + barWidth + sideroom(colors, barHeight)
	}
	left, top := sideroom(f.y, h), headroom(m.Title)
	needed := left + w + barRoom
	total := math.Ceil(max(needed, min(advance(m.Title, fontSize)+2*margin, width)))
	left += math.Floor((total - needed) / 2)
	f.box = box{left, top, left + w, top + h}
	bar := box{f.right + barGap, top, f.right + barGap + barWidth, top + barHeight}
	keys, bottom := newLegend(m.keys(), total-left), max(f.bottom+footroom, bar.bottom+2*margin)
	return sheet{width: total, height: math.Ceil(bottom + keys.height()), title: cmp.Or(m.Label, "Map"), colors: m.Colors,
		draw: func(c canvas) {
			c.image(f.box, m.Mesh.Axes != nil, func(img *image.Paletted) {
				shade, blank := slices.Repeat([]float64{math.NaN()}, len(m.Mesh.Node)), uint8(noValue)
				if m.Values == nil {
					blank = bare
				}
				for i, v := range m.Values {
					shade[i] = firstShade + min(max(colors.part(v), 0), 1)*(shades-1)
				}
				m.Mesh.Paint(img, shade, m.Z, blank)
			})
			drawTitle(c, m.Title, f.box, total)
			f.drawAxes(c, false)
			for _, p := range m.Pins {
				p.draw(c, f, colors, m.outliner())
			}
			m.drawNames(c, f)
			if m.Label != "" {
				drawBar(c, bar, colors)
			}
			keys.draw(c, point{f.left, bottom})
		}}
}

func (m Map) keys() []key {
	var out []key
	for _, p := range m.Pins {
		if p.Label != "" && len(p.X) > 0 {
			out = append(out, key{p.Label, func(c canvas, at point) { p.Symbol.draw(c, at, 1, 0.5, m.outliner()) }})
		}
	}
	return out
}

func (p Pins) draw(c canvas, f frame, colors scale, outline outliner) {
	for _, l := range p.Lines {
		outline(c, []point{f.place(l[0], l[1]), f.place(l[2], l[3])})
	}
	for i, x := range p.X {
		at, half := f.place(x, p.Y[i]), p.Size/2
		switch {
		case half > 0:
			a, b := f.place(x-half, p.Y[i]+half), f.place(x+half, p.Y[i]-half)
			outline(c, box{max(a.x, f.left), max(a.y, f.top), min(b.x, f.right), min(b.y, f.bottom)}.outline())
		case p.Value == nil:
			p.Symbol.draw(c, at, 0, 0, outline)
		case !math.IsNaN(p.Value[i]):
			p.Symbol.draw(c, at, p.Value[i], clamp(colors.part(p.Value[i])), outline)
		}
	}
}

func (b box) overlaps(o box) bool {
	return b.left < o.right && o.left < b.right && b.top < o.bottom && o.top < b.bottom
}

// drawNames writes each name to the right of its pin, or else to the left, above or
// below. It leaves out one that would cover a pin or a name, or leave the frame.
func (m Map) drawNames(c canvas, f frame) {
	var taken []box
	for _, p := range m.Pins {
		for i, x := range p.X {
			at := f.place(x, p.Y[i])
			taken = append(taken, box{at.x - 5, at.y - 5, at.x + 5, at.y + 5})
		}
	}
	for _, p := range m.Pins {
		for i, name := range p.Names {
			l, at := label{text: shorten(name, 90)}, f.place(p.X[i], p.Y[i])
			w := l.width()
			for _, shift := range []point{{8, 0}, {-8 - w, 0}, {-w / 2, -12}, {-w / 2, 12}} {
				b := box{at.x + shift.x, at.y + shift.y - 6, at.x + shift.x + w, at.y + shift.y + 6}
				if b.left >= f.left && b.right <= f.right && b.top >= f.top && b.bottom <= f.bottom && !slices.ContainsFunc(taken, b.overlaps) {
					c.text(point{b.left, b.bottom - 2}, l)
					taken = append(taken, b)
					break
				}
			}
		}
	}
}

// draw marks one place. Part is where its value lies on the colour bar.
func (s Symbol) draw(c canvas, at point, value, part float64, outline outliner) {
	switch s {
	case Ring:
		outline(c, marker(0, at, 2.2))
	case Triangle:
		outline(c, marker(2, at, 2.8))
	case Cross:
		outline(c, []point{{at.x - 4, at.y - 4}, {at.x + 4, at.y + 4}, at, {at.x - 4, at.y + 4}, {at.x + 4, at.y - 4}})
	case Shaded:
		c.disc(at, 4, part)
	case Numbered:
		c.stroke(pen{ink: black, width: 17}, []point{at, at})
		c.stroke(pen{ink: white, width: 15}, []point{at, at})
		c.text(point{at.x, at.y + 4}, label{text: short(value), anchor: 0.5})
	}
}

// outliner draws the outline of a pin.
type outliner func(canvas, []point)

// outliner returns one that shows on any colour of a field.
func (m Map) outliner() outliner {
	return func(c canvas, path []point) {
		c.stroke(pen{ink: black, width: 2}, path)
		if m.Values != nil {
			c.stroke(pen{ink: white, width: 1}, path)
		}
	}
}

func drawBar(c canvas, bar box, colors scale) {
	c.image(bar, true, func(img *image.Paletted) {
		h := img.Rect.Dy()
		for y := range h {
			row := img.Pix[y*img.Stride:][:img.Rect.Dx()]
			for x := range row {
				row[x] = uint8(firstShade + (1-(float64(y)+0.5)/float64(h))*(shades-1) + 0.5)
			}
		}
	})
	h := bar.bottom - bar.top
	paths := [][]point{bar.outline()}
	for _, t := range uprightTicks(colors, h) {
		y := bar.bottom - t.part*h
		paths = append(paths, []point{{bar.right, y}, {bar.right + 4, y}})
		c.text(point{bar.right + 7, y + 4}, t.label)
	}
	c.stroke(hairline, paths...)
	c.text(point{bar.right + sideroom(colors, h) - margin - 3, bar.top + h/2}, label{text: colors.Label, anchor: 0.5, upward: true})
}
