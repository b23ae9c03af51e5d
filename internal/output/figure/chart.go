package figure

import (
	"math"
	"slices"
)

// Chart is a figure of curves.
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

// Series is one curve. It has a gap wherever an axis cannot show a value.
type Series struct {
	// Label is the curve's entry in the legend, if not empty.
	Label string
	X, Y  []float64
	// Muted makes the curve a thin grey line behind the others.
	Muted bool
}

// maxMarkers is the length beyond which not every point of a curve has a marker.
const maxMarkers = 60

// markerStep returns how many points there are to each marker, or 0 for no
// markers. Long curves have a few, to tell them apart without colour.
func (ch Chart) markerStep() int {
	longest := 0
	for _, s := range ch.Series {
		longest = max(longest, len(s.X))
	}
	switch {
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
	shape := [...]struct{ corners, turn, size float64 }{{12, 0, 1.25}, {4, 0.5, 0.9}, {3, 0, 1.7}, {4, 0, 0.9}, {3, 0.5, 1.5}}[n%5]
	var out []point
	for k := 0.0; k <= shape.corners; k++ {
		sin, cos := math.Sincos(2 * math.Pi * (k + shape.turn) / shape.corners)
		out = append(out, point{at.x + shape.size*radius*sin, at.y - shape.size*radius*cos})
	}
	return out
}

func seriesPen(n int) pen { return pen{ink: firstSeries + ink(n%len(SeriesColors)), width: 1.3} }

var (
	levelPen = pen{ink: black, width: 0.9, dashed: true}
	mutedPen = pen{ink: muted, width: 0.7}
)

func (ch Chart) scales() (x, y scale) {
	x0, x1, y0, y1 := math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, s := range ch.Series {
		for i, v := range s.Y {
			if ch.X.shows(s.X[i]) && ch.Y.shows(v) {
				x0, x1, y0, y1 = min(x0, s.X[i]), max(x1, s.X[i]), min(y0, v), max(y1, v)
			}
		}
	}
	for _, v := range ch.Levels {
		if ch.Y.shows(v) {
			y0, y1 = min(y0, v), max(y1, v)
		}
	}
	return ch.X.span(x0, x1, 0.03), ch.Y.span(y0, y1, 0.05)
}

// key is an entry of the legend.
type key struct {
	text string
	draw func(c canvas, at point)
}

func (ch Chart) keys() []key {
	line := func(p pen) func(canvas, point) {
		return func(c canvas, at point) { c.stroke(p, []point{{at.x - 10, at.y}, {at.x + 10, at.y}}) }
	}
	var out []key
	count := 0
	for _, s := range ch.Series {
		if s.Muted {
			out = append(out, key{s.Label, line(mutedPen)})
			continue
		}
		n := count
		count++
		out = append(out, key{s.Label, func(c canvas, at point) {
			line(seriesPen(n))(c, at)
			if ch.markerStep() > 0 {
				c.stroke(seriesPen(n), marker(n, at, 2.4))
			}
		}})
	}
	if len(ch.Levels) > 0 {
		out = append(out, key{ch.LevelLabel, line(levelPen)})
	}
	if len(ch.Marks) > 0 {
		out = append(out, key{ch.MarkLabel, func(c canvas, at point) { c.stroke(hairline, marker(2, at, 3)) }})
	}
	return slices.DeleteFunc(out, func(k key) bool { return k.text == "" })
}

func (ch Chart) layout() sheet {
	const height, sample = 250.0, 26.0
	var f frame
	f.x, f.y = ch.scales()
	top := headroom(ch.Title)
	f.box = box{sideroom(f.y, height), top, width - 2*margin, top + height}
	keys, room := ch.keys(), f.right-f.left
	column := sample
	for i := range keys {
		keys[i].text = shorten(keys[i].text, room-sample)
		column = max(column, sample+advance(keys[i].text, fontSize)+14)
	}
	columns := max(int((room+14)/column), 1)
	rows := (len(keys) + columns - 1) / columns
	return sheet{width: width, height: f.bottom + footroom + float64(rows)*lineStep + 4, title: ch.Y.Label + " against " + ch.X.Label,
		draw: func(c canvas) {
			drawTitle(c, ch.Title, f.box, width)
			f.drawAxes(c, true)
			ch.drawData(c, f)
			for i, k := range keys {
				at := point{f.left + float64(i%columns)*column, f.bottom + footroom + (float64(i/columns)+0.5)*lineStep}
				k.draw(c, point{at.x + 10, at.y})
				c.text(point{at.x + sample, at.y + 4}, label{text: k.text})
			}
		}}
}

func (ch Chart) drawData(c canvas, f frame) {
	for _, s := range ch.Series {
		if s.Muted {
			c.stroke(mutedPen, f.trace(s)...)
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
	n := 0
	for _, s := range ch.Series {
		if s.Muted {
			continue
		}
		paths := f.trace(s)
		// The markers of curves that coincide are staggered.
		points, step := slices.Concat(paths...), ch.markerStep()
		for i := max(min(step*(n%5)/5, len(points)-1), 0); step > 0 && i < len(points); i += step {
			paths = append(paths, marker(n, points[i], 2.4))
		}
		c.stroke(seriesPen(n), paths...)
		n++
	}
}

// trace returns the unbroken pieces of a curve.
func (f frame) trace(s Series) [][]point {
	var paths [][]point
	broken := true
	for i, y := range s.Y {
		if !f.x.shows(s.X[i]) || !f.y.shows(y) {
			broken = true
			continue
		}
		if broken {
			paths, broken = append(paths, nil), false
		}
		paths[len(paths)-1] = append(paths[len(paths)-1], f.place(s.X[i], y))
	}
	return paths
}
