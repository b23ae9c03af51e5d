package figure

import (
	"math"
	"slices"
)

// Chart is a figure of curves, bands, dots and intervals.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
	// Levels are dashed horizontal lines, which the legend calls LevelLabel.
	Levels     []float64
	LevelLabel string
	// Marks are places on the x axis, which the legend calls MarkLabel.
	Marks     []float64
	MarkLabel string
}

// Shape says how a series is drawn.
type Shape string

// The shapes of a series.
const (
	// Curve is a line with markers.
	Curve Shape = ""
	// Line has no markers.
	Line Shape = "line"
	// Dots has no line.
	Dots Shape = "dots"
	// Band is a line over a shaded band from Lower to Upper.
	Band Shape = "band"
	// Intervals has a marker on a horizontal bar from Lower to Upper.
	Intervals Shape = "intervals"
)

// Series is one curve. It has a gap wherever an axis cannot show a value.
type Series struct {
	// Label is the curve's entry in the legend, if not empty.
	Label        string
	Shape        Shape
	X, Y         []float64
	Lower, Upper []float64
	// Style is the number of the colour and the marker, or Muted.
	Style int
	// Faint makes a band lighter and intervals thinner.
	Faint bool
}

// Muted is the style of a thin grey series behind the others.
const Muted = -1

// maxMarkers is the length beyond which not every point of a curve has a marker.
const maxMarkers = 60

// markerStep returns how many points there are to each marker, or 0 for no
// markers. Long curves have a few, to tell them apart without colour.
func (ch Chart) markerStep(s Series) int {
	longest := 0
	for _, other := range ch.Series {
		longest = max(longest, len(other.X))
	}
	switch {
	case s.Shape == Dots, s.Shape == Intervals, len(s.X) == 1:
		return 1
	case s.Shape != Curve, s.Style == Muted:
		return 0
	case longest <= maxMarkers:
		return 1
	case len(ch.Series) == 1:
		return 0
	}
	return longest / 12
}

// marker returns the outline of the n-th shape: a circle, a square, a triangle,
// a diamond and a triangle on its tip. Neighbours differ in size, so that both
// show where curves coincide.
func marker(n int, at point, radius float64) []point {
	shape := [...]struct{ corners, turn, size float64 }{{12, 0, 1.25}, {4, 0.5, 0.9}, {3, 0, 1.7}, {4, 0, 0.9}, {3, 0.5, 1.5}}[max(n, 0)%5]
	var out []point
	for k := 0.0; k <= shape.corners; k++ {
		sin, cos := math.Sincos(2 * math.Pi * (k + shape.turn) / shape.corners)
		out = append(out, point{at.x + shape.size*radius*sin, at.y - shape.size*radius*cos})
	}
	return out
}

var levelPen = pen{ink: black, width: 0.9, dashed: true}

func (s Series) pen() pen {
	p := pen{ink: firstSeries + ink(s.Style%len(SeriesColors)), width: 1.3}
	if s.Style == Muted {
		p.ink = muted
	}
	if s.Faint || s.Style == Muted && s.Shape == Curve {
		p.width = 0.7
	}
	return p
}

// opacity is that of a band.
func (s Series) opacity() float64 {
	if s.Faint {
		return 0.12
	}
	return 0.27
}

func (ch Chart) scales() (x, y scale) {
	var across, up [][]float64
	for _, s := range ch.Series {
		across, up = append(across, s.X), append(up, s.Y)
		if s.Shape == Intervals {
			across = append(across, s.Lower, s.Upper)
		} else {
			up = append(up, s.Lower, s.Upper)
		}
	}
	return ch.X.holding(across, 0.03), ch.Y.holding(append(up, ch.Levels), 0.05)
}

// key is an entry of the legend.
type key struct {
	text string
	draw func(c canvas, at point)
}

// keys has one entry for each label.
func (ch Chart) keys() []key {
	var out []key
	add := func(text string, draw func(canvas, point)) {
		if text != "" && !slices.ContainsFunc(out, func(k key) bool { return k.text == text }) {
			out = append(out, key{text, draw})
		}
	}
	across := func(at point, down float64) []point {
		return []point{{at.x - 10, at.y + down}, {at.x + 10, at.y + down}}
	}
	for _, s := range ch.Series {
		add(s.Label, func(c canvas, at point) {
			if s.Shape == Band {
				c.fill(s.pen().ink, s.opacity(), across(at, 5), across(at, -5))
			}
			if s.Shape != Dots {
				c.stroke(s.pen(), across(at, 0))
			}
			if ch.markerStep(s) > 0 {
				c.stroke(s.pen(), marker(s.Style, at, 2.4))
			}
		})
	}
	if len(ch.Levels) > 0 {
		add(ch.LevelLabel, func(c canvas, at point) { c.stroke(levelPen, across(at, 0)) })
	}
	if len(ch.Marks) > 0 {
		add(ch.MarkLabel, func(c canvas, at point) { c.stroke(hairline, marker(2, at, 3)) })
	}
	return out
}

// legend is laid out in columns below a plot.
type legend struct {
	keys    []key
	column  float64
	columns int
}

const sampleWidth = 26.0

func newLegend(keys []key, room float64) legend {
	l := legend{keys: keys, column: sampleWidth}
	for i := range keys {
		keys[i].text = shorten(keys[i].text, room-sampleWidth)
		l.column = max(l.column, sampleWidth+advance(keys[i].text, fontSize)+14)
	}
	l.columns = max(int((room+14)/l.column), 1)
	return l
}

func (l legend) height() float64 { return float64((len(l.keys)+l.columns-1)/l.columns) * lineStep }

func (l legend) draw(c canvas, corner point) {
	for i, k := range l.keys {
		at := point{corner.x + float64(i%l.columns)*l.column, corner.y + (float64(i/l.columns)+0.5)*lineStep}
		k.draw(c, point{at.x + 10, at.y})
		c.text(point{at.x + sampleWidth, at.y + 4}, label{text: k.text})
	}
}

func (ch Chart) layout() sheet {
	height := 250.0
	if ch.Y.Names != nil {
		height = max(24*float64(len(ch.Y.Names)), 60)
	}
	var f frame
	f.x, f.y = ch.scales()
	top := headroom(ch.Title)
	f.box = box{sideroom(f.y, height), top, width - 2*margin, top + height}
	keys := newLegend(ch.keys(), f.right-f.left)
	return sheet{width: width, height: f.bottom + footroom + keys.height() + 4, title: ch.Y.Label + " against " + ch.X.Label,
		draw: func(c canvas) {
			drawTitle(c, ch.Title, f.box, width)
			f.drawAxes(c, true)
			ch.drawData(c, f)
			keys.draw(c, point{f.left, f.bottom + footroom})
		}}
}

func (ch Chart) drawData(c canvas, f frame) {
	for _, s := range ch.Series {
		if s.Shape != Band {
			continue
		}
		lower, upper := slices.Concat(f.trace(s.X, s.Lower)...), slices.Concat(f.trace(s.X, s.Upper)...)
		c.fill(s.pen().ink, s.opacity(), lower, upper)
		// In a PNG one band hides another, so each but the first gets edges.
		if s.Style > 0 {
			c.stroke(pen{ink: s.pen().ink, width: 0.3}, lower, upper)
		}
	}
	for _, s := range ch.Series {
		if s.Style == Muted {
			ch.drawSeries(c, f, s)
		}
	}
	for _, v := range ch.Levels {
		if ch.Y.shows(v) {
			y := f.place(1, v).y
			c.stroke(levelPen, []point{{f.left, y}, {f.right, y}})
		}
	}
	for _, x := range ch.Marks {
		c.stroke(hairline, marker(2, point{f.place(x, 1).x, f.bottom - 3}, 3))
	}
	for _, s := range ch.Series {
		if s.Style != Muted {
			ch.drawSeries(c, f, s)
		}
	}
}

func (ch Chart) drawSeries(c canvas, f frame, s Series) {
	paths := f.trace(s.X, s.Y)
	points, step := slices.Concat(paths...), ch.markerStep(s)
	if s.Shape == Dots || s.Shape == Intervals {
		paths = nil
	}
	for i := range s.Lower {
		ends := []float64{s.Lower[i], s.Upper[i]}
		switch {
		case s.Shape == Intervals:
			paths = append(paths, f.trace(ends, []float64{s.Y[i], s.Y[i]})...)
		case len(s.X) == 1:
			// A band at one time has no width, and becomes a bar.
			paths = append(paths, f.trace([]float64{s.X[i], s.X[i]}, ends)...)
		}
	}
	radius := 2.4
	if s.Shape == Dots && len(points) > maxMarkers {
		radius = 0.7
	}
	// The markers of curves that coincide are staggered.
	for i := max(min(step*(max(s.Style, 0)%5)/5, len(points)-1), 0); step > 0 && i < len(points); i += step {
		paths = append(paths, marker(s.Style, points[i], radius))
	}
	c.stroke(s.pen(), paths...)
}

// trace returns the unbroken pieces of a curve.
func (f frame) trace(xs, ys []float64) [][]point {
	var paths [][]point
	broken := true
	for i, y := range ys {
		if !f.x.shows(xs[i]) || !f.y.shows(y) {
			broken = true
			continue
		}
		if broken {
			paths, broken = append(paths, nil), false
		}
		paths[len(paths)-1] = append(paths[len(paths)-1], f.place(xs[i], y))
	}
	return paths
}
