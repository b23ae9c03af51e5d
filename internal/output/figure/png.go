package figure

import (
	"image"
	"math"
	"sort"

	"golang.org/x/image/font"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// pngDensity is the number of pixels for each CSS pixel. At 300 dpi a chart is
// then 10 cm wide, and its text is 7 pt.
const pngDensity = 2.5

// PNG returns the figure as a PNG file of 300 dpi.
func PNG(f Figure) []byte {
	s := f.layout()
	c := &pngCanvas{
		img:     image.NewPaletted(image.Rect(0, 0, int(s.width*pngDensity), int(s.height*pngDensity)), palette(s.colors)),
		regular: newFace(fontSize),
		small:   newFace(powerSize),
		shaded:  s.colors != nil,
	}
	s.draw(c)
	return encode(c.img)
}

func newFace(size float64) font.Face {
	face, err := opentype.NewFace(typeface(), &opentype.FaceOptions{Size: size * pngDensity, DPI: 72})
	if err != nil {
		panic("figure: " + err.Error())
	}
	return face
}

type pngCanvas struct {
	img            *image.Paletted
	regular, small font.Face
	// shaded is set if the palette has a colour map.
	shaded bool
}

// cover lays ink on part of a pixel. The palette has tints only towards white,
// so over a strong colour the pixel goes to whichever covers more of it.
func (c *pngCanvas) cover(x, y int, k ink, part float64) {
	if part <= 0 || !(image.Point{x, y}).In(c.img.Rect) {
		return
	}
	pixel := &c.img.Pix[y*c.img.Stride+x]
	tint := uint8(min(part, 1)*(tints-1) + 0.5)
	under, underTint := ink(*pixel/tints), *pixel%tints
	onShade := c.shaded && *pixel >= firstShade
	switch {
	case onShade && part < 0.5:
	case onShade:
		*pixel = uint8(k)*tints + tints - 1
	case tint > underTint || under != k && (part >= 0.5 || under == white || under == faint && tint > 1):
		*pixel = uint8(k)*tints + tint
	}
}

func (c *pngCanvas) stroke(p pen, paths ...[]point) {
	for _, path := range paths {
		for i := 1; i < len(path); i++ {
			a, b := path[i-1], path[i]
			if !p.dashed {
				c.segment(p, a, b)
				continue
			}
			length := math.Hypot(b.x-a.x, b.y-a.y)
			along := func(s float64) point { return point{a.x + (b.x-a.x)*s/length, a.y + (b.y-a.y)*s/length} }
			for s := 0.0; s < length; s += dashLength + dashGap {
				c.segment(p, along(s), along(min(s+dashLength, length)))
			}
		}
	}
}

// segment covers each pixel near the line by its distance from it.
func (c *pngCanvas) segment(p pen, a, b point) {
	ax, ay := a.x*pngDensity-0.5, a.y*pngDensity-0.5
	dx, dy := (b.x-a.x)*pngDensity, (b.y-a.y)*pngDensity
	reach := p.width*pngDensity/2 + 0.5
	inverse := 1 / max(dx*dx+dy*dy, 1e-12)
	for y := math.Ceil(ay + min(dy, 0) - reach); y <= ay+max(dy, 0)+reach; y++ {
		x0, x1 := 0.0, dx
		if math.Abs(dy) > 1 {
			x0, x1 = dx*clamp((y-ay-reach)/dy), dx*clamp((y-ay+reach)/dy)
		}
		for x, end := math.Ceil(ax+min(x0, x1)-reach), ax+max(x0, x1)+reach; x <= end; x++ {
			t := clamp(((x-ax)*dx + (y-ay)*dy) * inverse)
			ex, ey := x-ax-t*dx, y-ay-t*dy
			c.cover(int(x), int(y), p.ink, reach-math.Sqrt(ex*ex+ey*ey))
		}
	}
}

// fill goes column by column. Where bands overlap, the stronger one shows.
func (c *pngCanvas) fill(k ink, opacity float64, lower, upper []point) {
	if len(lower) < 2 || len(upper) < 2 {
		return
	}
	heightAt := func(path []point, x float64) int {
		i := min(max(sort.Search(len(path), func(i int) bool { return path[i].x >= x }), 1), len(path)-1)
		a, b := path[i-1], path[i]
		return int(math.Round(pngDensity * (a.y + (b.y-a.y)*clamp((x-a.x)/max(b.x-a.x, 1e-12)))))
	}
	for x := math.Ceil(lower[0].x * pngDensity); x < lower[len(lower)-1].x*pngDensity; x++ {
		for y, end := heightAt(upper, x/pngDensity), heightAt(lower, x/pngDensity); y < end; y++ {
			c.cover(int(x), y, k, opacity)
		}
	}
}

func (c *pngCanvas) disc(at point, radius, part float64) {
	cx, cy, r := at.x*pngDensity, at.y*pngDensity, radius*pngDensity
	for y := int(cy - r); y <= int(cy+r); y++ {
		for x := int(cx - r); x <= int(cx+r); x++ {
			if math.Hypot(float64(x)+0.5-cx, float64(y)+0.5-cy) <= r {
				c.img.SetColorIndex(x, y, uint8(firstShade+part*(shades-1)+0.5))
			}
		}
	}
}

func clamp(t float64) float64 {
	switch {
	case t < 0:
		return 0
	case t > 1:
		return 1
	}
	return t
}

func (c *pngCanvas) text(at point, l label) {
	x, y := int(math.Round(at.x*pngDensity)), int(math.Round(at.y*pngDensity))
	dot := fixed.Point26_6{X: fixed.Int26_6(-l.anchor * l.width() * pngDensity * 64)}
	write := func(face font.Face, text string) {
		for _, r := range text {
			bounds, mask, _, step, _ := face.Glyph(dot, r)
			dot.X += step
			alpha, ok := mask.(*image.Alpha)
			if !ok {
				continue
			}
			for v := bounds.Min.Y; v < bounds.Max.Y; v++ {
				for u := bounds.Min.X; u < bounds.Max.X; u++ {
					part := float64(alpha.AlphaAt(u-bounds.Min.X, v-bounds.Min.Y).A) / 255
					if l.upward {
						c.cover(x+v, y-u, black, part)
					} else {
						c.cover(x+u, y+v, black, part)
					}
				}
			}
		}
	}
	write(c.regular, l.text)
	dot.Y -= powerRise * pngDensity * 64
	write(c.small, l.power)
}

func (c *pngCanvas) image(b box, _ bool, paint func(*image.Paletted)) {
	pixel := func(v float64) int { return int(math.Round(v * pngDensity)) }
	paint(c.img.SubImage(image.Rect(pixel(b.left), pixel(b.top), pixel(b.right), pixel(b.bottom))).(*image.Paletted))
}
