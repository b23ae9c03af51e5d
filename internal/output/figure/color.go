package figure

import (
	"fmt"
	"image/color"
	"math"
)

// Color is 0xRRGGBB.
type Color uint32

// String returns the colour as CSS writes it.
func (c Color) String() string { return fmt.Sprintf("#%06x", uint32(c)) }

// Colormap is a list of evenly spaced colours to interpolate.
type Colormap []Color

var (
	// Sequential samples viridis (van der Walt, Smith and Firing), which is
	// perceptually uniform.
	Sequential = Colormap{0x440154, 0x482878, 0x3e4989, 0x31688e, 0x26828e, 0x1f9e89, 0x35b779, 0x6ece58, 0xb5de2b, 0xfde725}
	// Diverging samples Moreland's cool-warm map. Its middle is grey, so that
	// zero differs from a hole.
	Diverging = Colormap{0x3b4cc0, 0x6282ea, 0x8db0fe, 0xb8d0f9, 0xdddddd, 0xf5c4ad, 0xf49a7b, 0xde604d, 0xb40426}
	// SeriesColors tell curves apart. The first six are Okabe and Ito's.
	SeriesColors = []Color{0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x6a3d9a, 0x7a5230, 0x222222, 0x9aa81f, 0xc2185b, 0x00b8b8}
)

// at returns the colour at t in [0, 1].
func (m Colormap) at(t float64) color.NRGBA {
	t *= float64(len(m) - 1)
	i := min(int(t), len(m)-2)
	channel := func(shift int) uint8 {
		a, b := float64(m[i]>>shift&0xff), float64(m[i+1]>>shift&0xff)
		return uint8(math.Round(a + (t-float64(i))*(b-a)))
	}
	return color.NRGBA{channel(16), channel(8), channel(0), 0xff}
}

// ink is a colour for lines and text.
type ink uint8

// A map has only the first two inks.
const (
	black ink = iota
	white
	faint
	muted
	firstSeries
)

func (k ink) color() Color {
	if k >= firstSeries {
		return SeriesColors[k-firstSeries]
	}
	return [...]Color{0x1b1f24, 0xffffff, 0xe3e6ea, 0xa3aab3}[k]
}

// A palette has tints entries for each ink, from the white of the paper to the
// full colour. A map's shades take the place of all inks but the first two.
const (
	tints      = 16
	firstShade = 2 * tints
	shades     = 256 - firstShade
	// noValue is a light grey, and bare a lighter one.
	noValue, bare = 3, 1
)

func palette(colors Colormap) color.Palette {
	var p color.Palette
	for k := range firstSeries + ink(len(SeriesColors)) {
		for t := range tints {
			p = append(p, Colormap{0xffffff, k.color()}.at(float64(t)/(tints-1)))
		}
	}
	if colors != nil {
		p = p[:firstShade]
		for s := range shades {
			p = append(p, colors.at(float64(s)/(shades-1)))
		}
	}
	return p
}
