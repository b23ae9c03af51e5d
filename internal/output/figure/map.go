package figure

import (
	"image"
	"math"

	"github.com/postcov/postcov/internal/output/decimate"
)

// Map is a field on a mesh of two axes, or on a cut through one of three, in
// true proportions and with a colour bar.
type Map struct {
	Title string
	// Label names the field.
	Label string
	Mesh  *decimate.Mesh
	// Values has an entry for each node of Mesh. NaN is left out of the picture.
	Values []float64
	// Z is the height of the cut through a mesh of three axes.
	Z float64
	// Lo and Hi are the values that the colour bar must reach.
	Lo, Hi float64
	Colors Colormap
	// Sensors are the x and y of the sensors to mark.
	Sensors [][2]float64
	// SensorSize is the edge of their boxes, or 0 for points.
	SensorSize float64
}

func (m Map) layout() sheet {
	const longest, barWidth, barGap, minBar = 320.0, 12.0, 14.0, 110.0
	lo, hi := m.Mesh.Lo, m.Mesh.Hi
	unit := longest / max(hi[0]-lo[0], hi[1]-lo[1])
	w, h := max((hi[0]-lo[0])*unit, 1), max((hi[1]-lo[1])*unit, 1)
	f := frame{x: scale{Axis{Label: "x"}, lo[0], hi[0]}, y: scale{Axis{Label: "y"}, lo[1], hi[1]}}
	colors := Axis{Label: m.Label}.span(m.Lo, m.Hi, 0).snapped()
	barHeight := max(h, minBar, advance(m.Label, fontSize))
	left, top := sideroom(f.y, h), headroom(m.Title)
	needed := left + w + barGap + barWidth + sideroom(colors, barHeight)
	total := math.Ceil(max(needed, min(advance(m.Title, fontSize)+2*margin, width)))
	left += math.Floor((total - needed) / 2)
	f.box = box{left, top, left + w, top + h}
	bar := box{f.right + barGap, top, f.right + barGap + barWidth, top + barHeight}
	return sheet{width: total, height: math.Ceil(max(f.bottom+footroom, bar.bottom+2*margin)), title: m.Label, colors: m.Colors,
		draw: func(c canvas) {
			c.image(f.box, m.Mesh.Axes != nil, func(img *image.Paletted) {
				shade := make([]float64, len(m.Values))
				for i, v := range m.Values {
					shade[i] = firstShade + min(max(colors.part(v), 0), 1)*(shades-1)
				}
				m.Mesh.Paint(img, shade, m.Z, noValue)
			})
			drawTitle(c, m.Title, f.box, total)
			f.drawAxes(c, false)
			m.drawSensors(c, f)
			drawBar(c, bar, colors)
		}}
}

func (m Map) drawSensors(c canvas, f frame) {
	var paths [][]point
	for _, s := range m.Sensors {
		if half := m.SensorSize / 2; half > 0 {
			a, b := f.place(s[0]-half, s[1]+half), f.place(s[0]+half, s[1]-half)
			paths = append(paths, box{max(a.x, f.left), max(a.y, f.top), min(b.x, f.right), min(b.y, f.bottom)}.outline())
		} else {
			paths = append(paths, marker(0, f.place(s[0], s[1]), 2.2))
		}
	}
	c.stroke(pen{ink: black, width: 2}, paths...)
	c.stroke(pen{ink: white, width: 1}, paths...)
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
