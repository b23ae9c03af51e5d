package figure

import (
	"bytes"
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"
	"strconv"
)

// The pixels in an embedded image for each CSS pixel.
const smoothDensity, sharpDensity = 1.5, 3.0

// SVG returns the figure as an SVG file, in which text stays text and only a
// map's field is an image.
func SVG(f Figure) []byte {
	s := f.layout()
	c := &svgCanvas{colors: s.colors}
	fmt.Fprintf(c, `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="%[1]g" height="%[2]g" viewBox="0 0 %[1]g %[2]g"`+
		` font-family="Helvetica, Arial, 'Liberation Sans', sans-serif" font-size="%g" fill="%v" stroke-linejoin="round" stroke-linecap="round">`+"\n<title>",
		s.width, s.height, fontSize, black.color())
	c.escape(s.title)
	c.WriteString("</title>\n" + `<rect width="100%" height="100%" fill="#fff"/>` + "\n")
	s.draw(c)
	c.WriteString("</svg>\n")
	return c.Bytes()
}

type svgCanvas struct {
	bytes.Buffer
	colors Colormap
}

func (c *svgCanvas) escape(text string) {
	_ = xml.EscapeText(c, []byte(text)) // A buffer takes every write.
}

func short(v float64) string { return strconv.FormatFloat(math.Round(v*100)/100, 'f', -1, 64) }

func (c *svgCanvas) stroke(p pen, paths ...[]point) {
	if len(paths) == 0 {
		return
	}
	fmt.Fprintf(c, `<path fill="none" stroke="%v" stroke-width="%g"`, p.ink.color(), p.width)
	if p.dashed {
		fmt.Fprintf(c, ` stroke-dasharray="%g %g"`, dashLength, dashGap)
	}
	c.WriteString(` d="`)
	for _, path := range paths {
		move := "M"
		for _, at := range path {
			c.WriteString(move + short(at.x) + " " + short(at.y))
			move = "L"
		}
	}
	c.WriteString("\"/>\n")
}

func (c *svgCanvas) fill(k ink, opacity float64, lower, upper []point) {
	fmt.Fprintf(c, `<polygon fill="%v" fill-opacity="%g" points="`, k.color(), opacity)
	back := slices.Clone(upper)
	slices.Reverse(back)
	for _, at := range slices.Concat(lower, back) {
		c.WriteString(short(at.x) + "," + short(at.y) + " ")
	}
	c.WriteString("\"/>\n")
}

func (c *svgCanvas) disc(at point, radius, part float64) {
	shade := c.colors.at(part)
	fmt.Fprintf(c, `<circle cx="%s" cy="%s" r="%g" fill="#%02x%02x%02x"/>`+"\n", short(at.x), short(at.y), radius, shade.R, shade.G, shade.B)
}

func (c *svgCanvas) text(at point, l label) {
	fmt.Fprintf(c, `<text x="%s" y="%s" text-anchor="%s"`, short(at.x), short(at.y), [...]string{"start", "middle", "end"}[int(2*l.anchor)])
	if l.upward {
		fmt.Fprintf(c, ` transform="rotate(-90 %s %s)"`, short(at.x), short(at.y))
	}
	c.WriteString(">")
	c.escape(l.text)
	if l.power != "" {
		fmt.Fprintf(c, `<tspan dy="%g" font-size="%g">%s</tspan>`, -powerRise, powerSize, l.power)
	}
	c.WriteString("</text>\n")
}

func (c *svgCanvas) image(b box, smooth bool, paint func(*image.Paletted)) {
	w, h := b.right-b.left, b.bottom-b.top
	density := sharpDensity
	if smooth {
		density = smoothDensity
	}
	img := image.NewPaletted(image.Rect(0, 0, int(math.Ceil(w*density)), int(math.Ceil(h*density))), palette(c.colors))
	img.Palette[0] = color.NRGBA{0xff, 0xff, 0xff, 0}
	paint(img)
	fmt.Fprintf(c, `<image x="%s" y="%s" width="%s" height="%s" preserveAspectRatio="none" xlink:href="data:image/png;base64,%s"/>`+"\n",
		short(b.left), short(b.top), short(w), short(h), base64.StdEncoding.EncodeToString(encode(img)))
}
