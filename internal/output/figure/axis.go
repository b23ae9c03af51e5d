package figure

import (
	"math"
	"strconv"
	"strings"
)

// Axis describes one axis of a chart.
type Axis struct {
	Label string `json:"label"`
	// Log makes the scale logarithmic, and leaves out values that are not positive.
	Log bool `json:"log,omitempty"`
	// Whole keeps the ticks on whole numbers.
	Whole bool `json:"whole,omitempty"`
	// Zero makes the axis reach zero.
	Zero bool `json:"zero,omitempty"`
	// Dates puts the ticks at round dates.
	Dates *Calendar `json:"dates,omitempty"`
	// Names label the values 0, −1, −2 …, so that a y axis lists them downward.
	Names []string `json:"-"`
}

func (a Axis) shows(v float64) bool { return v-v == 0 && (v > 0 || !a.Log) }

// scale is an axis with its range, which is in decades if it is logarithmic.
type scale struct {
	Axis
	lo, hi float64
}

// holding returns a scale for those of the values that the axis shows.
func (a Axis) holding(lists [][]float64, pad float64) scale {
	if a.Names != nil {
		return scale{a, 0.5 - float64(len(a.Names)), 0.5}
	}
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, list := range lists {
		for _, v := range list {
			if a.shows(v) {
				lo, hi = min(lo, v), max(hi, v)
			}
		}
	}
	return a.span(lo, hi, pad)
}

// span returns a scale that holds [lo, hi], widened by pad of its length at
// each end. With lo > hi there are no data.
func (a Axis) span(lo, hi, pad float64) scale {
	switch {
	case lo > hi:
		return scale{a, 0, 1}
	case a.Log:
		lo, hi = math.Log10(lo), math.Log10(hi)
		if math.Floor(hi)-math.Ceil(lo) < 1 {
			lo, hi = math.Floor(lo), max(math.Ceil(hi), math.Floor(lo)+1)
		}
	case a.Zero:
		lo, hi = min(lo, 0), max(hi, 0)
	}
	if size := max(math.Abs(lo), math.Abs(hi)); hi-lo <= 1e-12*size {
		half := size / 100
		if a.Whole || size == 0 {
			half = 1
		}
		lo, hi = lo-half, hi+half
	}
	return scale{a, lo - pad*(hi-lo), hi + pad*(hi-lo)}
}

// part returns how far along the scale v is, from 0 to 1.
func (s scale) part(v float64) float64 {
	if s.Log {
		v = math.Log10(v)
	}
	return (v - s.lo) / (s.hi - s.lo)
}

type tick struct {
	part  float64
	label label
}

// step returns the least round step that cuts the scale into at most count
// parts, and its decimal place.
func (s scale) step(count int) (step float64, exponent int) {
	rough := (s.hi - s.lo) / float64(count)
	exponent = int(math.Floor(math.Log10(rough)))
	step = math.Pow10(exponent)
	switch ratio := rough / step; {
	case ratio > 5.0001:
		step, exponent = 10*step, exponent+1
	case ratio > 2.0001:
		step *= 5
	case ratio > 1.0001:
		step *= 2
	}
	if (s.Log || s.Whole) && step < 1 {
		return 1, 0
	}
	return step, exponent
}

// snapped moves each end out to a round number, if one is near, so that the end
// of a colour bar has a label.
func (s scale) snapped() scale {
	step, _ := s.step(6)
	near := (s.hi - s.lo) / 20
	if lo := step * math.Floor(s.lo/step); s.lo-lo < near {
		s.lo = lo
	}
	if hi := step * math.Ceil(s.hi/step); hi-s.hi < near {
		s.hi = hi
	}
	return s
}

// ticks returns at most count+1 ticks at round numbers.
func (s scale) ticks(count int) []tick {
	var out []tick
	for i, name := range s.Names {
		out = append(out, tick{s.part(-float64(i)), label{text: shorten(name, 130)}})
	}
	if out != nil {
		return out
	}
	if s.Dates != nil {
		return s.dateTicks(count)
	}
	step, exponent := s.step(count)
	size := max(math.Abs(s.lo), math.Abs(s.hi))
	for k := math.Ceil(s.lo/step - 1e-6); k <= s.hi/step+1e-6; k++ {
		v := k * step
		var l label
		switch {
		case s.Log:
			l = label{text: "10", power: strconv.Itoa(int(v))}
		case v == 0:
			l.text = "0"
		case size >= 1e8 || size < 1e-3:
			digits := int(math.Floor(math.Log10(math.Abs(v))+1e-9)) - exponent
			mantissa, power, _ := strings.Cut(strconv.FormatFloat(v, 'e', max(digits, 0), 64), "e")
			n, _ := strconv.Atoi(power)
			l = label{text: mantissa + "×10", power: strconv.Itoa(n)}
		default:
			l.text = strconv.FormatFloat(v, 'f', max(-exponent, 0), 64)
		}
		l.text, l.power = strings.Replace(l.text, "-", "−", 1), strings.Replace(l.power, "-", "−", 1)
		out = append(out, tick{(v - s.lo) / (s.hi - s.lo), l})
	}
	return out
}

func widest(ticks []tick) float64 {
	w := 0.0
	for _, t := range ticks {
		w = max(w, t.label.width())
	}
	return w
}

// frame is a plot's box with its two scales.
type frame struct {
	box
	x, y scale
}

// footroom is the height of the ticks and the label below a plot.
const footroom = 42.0

func uprightTicks(s scale, height float64) []tick { return s.ticks(min(max(int(height/28), 2), 8)) }

// sideroom is the width of the ticks and the label beside a plot.
func sideroom(s scale, height float64) float64 {
	return math.Ceil(margin + lineStep + widest(uprightTicks(s, height)) + 10)
}

func (f frame) place(x, y float64) point {
	return point{f.left + f.x.part(x)*(f.right-f.left), f.bottom - f.y.part(y)*(f.bottom-f.top)}
}

func (f frame) drawAxes(c canvas, grid bool) {
	w, h := f.right-f.left, f.bottom-f.top
	var marks, lines [][]point
	for _, t := range f.x.ticks(min(max(int(w/max(widest(f.x.ticks(6))+20, 40)), 2), 8)) {
		x := f.left + t.part*w
		marks = append(marks, []point{{x, f.bottom}, {x, f.bottom + 4}})
		lines = append(lines, []point{{x, f.top}, {x, f.bottom}})
		t.label.anchor = 0.5
		c.text(point{x, f.bottom + 17}, t.label)
	}
	for _, t := range uprightTicks(f.y, h) {
		y := f.bottom - t.part*h
		marks = append(marks, []point{{f.left - 4, y}, {f.left, y}})
		lines = append(lines, []point{{f.left, y}, {f.right, y}})
		t.label.anchor = 1
		c.text(point{f.left - 7, y + 4}, t.label)
	}
	if grid {
		c.stroke(pen{ink: faint, width: 0.8}, lines...)
	}
	c.stroke(hairline, append(marks, f.outline())...)
	c.text(point{f.left + w/2, f.bottom + 34}, label{text: f.x.Label, anchor: 0.5})
	c.text(point{f.left - sideroom(f.y, h) + margin + 10, f.top + h/2}, label{text: f.y.Label, anchor: 0.5, upward: true})
}
