package figure

import (
	"bytes"
	"encoding/xml"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/output/decimate/decimatetest"
)

func texts(t *testing.T, f Figure) []string {
	t.Helper()
	var doc struct {
		Text []string `xml:"text"`
	}
	if err := xml.Unmarshal(SVG(f), &doc); err != nil {
		t.Fatal(err)
	}
	return doc.Text
}

func decoded(t *testing.T, f Figure) image.Image {
	t.Helper()
	img, err := png.Decode(bytes.NewReader(PNG(f)))
	if err != nil {
		t.Fatal(err)
	}
	return img
}

// extent returns the box around the pixels of some colours.
func extent(img image.Image, match func(color.NRGBA) bool) (box image.Rectangle) {
	for y := range img.Bounds().Dy() {
		for x := range img.Bounds().Dx() {
			if match(color.NRGBAModel.Convert(img.At(x, y)).(color.NRGBA)) {
				box = box.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	return box
}

func TestTicksSayWhereTheyAre(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := math.Pow10(rapid.IntRange(-30, 30).Draw(t, "size"))
		lo := size * rapid.Float64Range(-10, 10).Draw(t, "lo")
		hi := lo + size*rapid.Float64Range(1e-9, 20).Draw(t, "length")
		axis := Axis{Log: lo > 1e-100 && rapid.Bool().Draw(t, "log")}
		s := axis.span(lo, hi, 0.05)
		ticks := s.ticks(6)
		if len(ticks) < 2 || len(ticks) > 7 {
			t.Fatalf("%d ticks", len(ticks))
		}
		for _, tick := range ticks {
			text := strings.TrimSuffix(tick.label.text, "×10")
			if axis.Log {
				text = "1"
			}
			if tick.label.power != "" {
				text += "e" + tick.label.power
			}
			v, err := strconv.ParseFloat(strings.ReplaceAll(text, "−", "-"), 64)
			if err != nil || !(math.Abs(s.part(v)-tick.part) <= 1e-4) || !(-1e-4 <= tick.part && tick.part <= 1+1e-4) {
				t.Fatalf("the tick %q stands at %g, and its value at %g", text, tick.part, s.part(v))
			}
		}
	})
}

func TestTextStaysText(t *testing.T) {
	const odd = `</text><script>&"' 温度`
	got := texts(t, Chart{Title: odd + "\x00", X: Axis{Label: "Index"}, Y: Axis{Label: "Eigenvalue", Log: true},
		Series: []Series{{Label: odd, X: []float64{1, 2}, Y: []float64{10, 1}}}, Levels: []float64{0.1}, LevelLabel: "threshold"})
	for _, want := range []string{odd + "\ufffd", odd, "Index", "Eigenvalue", "threshold"} {
		if !slices.Contains(got, want) {
			t.Errorf("no text %q among %q", want, got)
		}
	}
}

func TestChartLeavesOutWhatItCannotShow(t *testing.T) {
	blue := func(c color.NRGBA) bool { return c == color.NRGBA{0x00, 0x72, 0xb2, 0xff} }
	for _, c := range []struct {
		y     []float64
		drawn bool
	}{{nil, false}, {[]float64{0, -1, math.NaN(), math.Inf(1)}, false}, {[]float64{3, 3, 0, 3}, true}, {[]float64{1e-300, 1e300}, true}} {
		chart := Chart{Y: Axis{Log: true}, Series: []Series{{X: []float64{1, 2, 3, 4}, Y: c.y}}}
		if svg := string(SVG(chart)); strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
			t.Errorf("%v: the SVG has a number that is not finite", c.y)
		}
		if drawn := !extent(decoded(t, chart), blue).Empty(); drawn != c.drawn {
			t.Errorf("%v: drawn is %v", c.y, drawn)
		}
	}
}

func TestMapHasTrueProportionsAndAnEmptyHole(t *testing.T) {
	m := decimate.Coarsen(decimatetest.Holed(2, 8), 1000)
	f := Map{Label: "Variance", Mesh: m, Values: make([]float64, len(m.Node)), Lo: 0, Hi: 1, Colors: Sequential}
	img := decoded(t, f)
	left := img.(*image.Paletted).SubImage(image.Rect(0, 0, 376*pngDensity, img.Bounds().Dy()))
	field := extent(left, func(c color.NRGBA) bool { return c == color.NRGBA{0x44, 0x01, 0x54, 0xff} })
	if aspect := float64(field.Dx()) / float64(field.Dy()); !(math.Abs(aspect-2) <= 0.02) {
		t.Errorf("the field covers %v, which is not twice as wide as high", field)
	}
	if r, g, b, _ := img.At(field.Min.X+field.Dx()*5/8, field.Min.Y+field.Dy()/2).RGBA(); r&g&b != 0xffff {
		t.Errorf("the hole has the colour %x %x %x", r, g, b)
	}
	for _, want := range []string{"x", "y", "Variance"} {
		if !slices.Contains(texts(t, f), want) {
			t.Errorf("no label %q", want)
		}
	}
}

// CIE lightness rises evenly along a perceptually uniform map.
func TestSequentialColorsRiseEvenly(t *testing.T) {
	lightness := func(t float64) float64 {
		c := Sequential.at(t)
		linear := func(v uint8) float64 { return math.Pow((float64(v)/255+0.055)/1.055, 2.4) }
		return 116*math.Cbrt(0.2126*linear(c.R)+0.7152*linear(c.G)+0.0722*linear(c.B)) - 16
	}
	for k := range 21 {
		at := float64(k) / 20
		if want := lightness(0) + at*(lightness(1)-lightness(0)); !(math.Abs(lightness(at)-want) <= 2) {
			t.Errorf("lightness %g at %g, want about %g", lightness(at), at, want)
		}
	}
}

func TestDateTicksAreRoundAndInPlace(t *testing.T) {
	// 2016-06-28 12:00, in hours.
	hours := Axis{Dates: &Calendar{Origin: 1467115200, Unit: 3600}}
	for end, want := range map[float64]string{
		0.01: "12:00:00 12:00:15 12:00:30", 24: "12:00 18:00 29 Jun 06:00 12:00", 100: "29 Jun 30 Jun 1 Jul 2 Jul",
		9000: "Jul 2016 Oct 2016 Jan 2017 Apr 2017 Jul 2017", 200_000: "2020 2025 2030 2035",
	} {
		var labels []string
		for _, tick := range hours.span(0, end, 0).ticks(5) {
			labels = append(labels, tick.label.text)
			if at := tick.part * end; tick.label.text == "1 Jul" && !(math.Abs(at-60) <= 1e-9) {
				t.Errorf("1 July stands at %g hours", at)
			}
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("%g hours have the ticks %q, want %q", end, got, want)
		}
	}
}

func TestABandCoversItsRange(t *testing.T) {
	x := []float64{0, 1}
	img := decoded(t, Chart{Series: []Series{
		{Shape: Band, X: x, Y: []float64{2, 2}, Lower: []float64{1, 1}, Upper: []float64{3, 3}}, {Shape: Line, X: x, Y: []float64{0, 8}, Style: 1},
	}})
	tint := palette(nil)[int(firstSeries)*tints+4]
	band := extent(img, func(c color.NRGBA) bool { return c == tint })
	line := extent(img, func(c color.NRGBA) bool { return c == color.NRGBA{0xd5, 0x5e, 0x00, 0xff} })
	for part, y := range map[float64]int{1.0 / 8: band.Max.Y, 3.0 / 8: band.Min.Y} {
		if got := float64(line.Max.Y-y) / float64(line.Dy()); !(math.Abs(got-part) <= 0.01) {
			t.Errorf("an edge of the band is at %g of the height, want %g", got, part)
		}
	}
}
