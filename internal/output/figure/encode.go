package figure

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"sync"

	"github.com/klauspost/compress/zlib"
)

// compressors spares each image the compressor's tables.
var compressors = sync.Pool{New: func() any {
	w, _ := zlib.NewWriterLevel(nil, zlib.BestSpeed) // The level is valid.
	return w
}}

// pixelsPerMetre is 300 dpi.
const pixelsPerMetre = 11811

// encode returns a PNG file with the image's palette. The standard library's
// encoder states no resolution, and cannot be given this faster compressor.
func encode(img *image.Paletted) []byte {
	width, height := img.Rect.Dx(), img.Rect.Dy()
	// Each row starts with the number of its filter, which is 0 for none.
	var pixels bytes.Buffer
	w := compressors.Get().(*zlib.Writer)
	defer compressors.Put(w)
	w.Reset(&pixels)
	row := make([]byte, 1+width)
	for y := range height {
		copy(row[1:], img.Pix[y*img.Stride:])
		w.Write(row) // A buffer takes every write.
	}
	w.Close()

	var colors, opacities []byte
	for _, entry := range img.Palette {
		c := color.NRGBAModel.Convert(entry).(color.NRGBA)
		colors, opacities = append(colors, c.R, c.G, c.B), append(opacities, c.A)
	}
	pair := func(a, b int) []byte {
		return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(a)), uint32(b))
	}
	out := []byte("\x89PNG\r\n\x1a\n")
	chunk := func(name string, data []byte) {
		out = binary.BigEndian.AppendUint32(out, uint32(len(data)))
		start := len(out)
		out = append(append(out, name...), data...)
		out = binary.BigEndian.AppendUint32(out, crc32.ChecksumIEEE(out[start:]))
	}
	const bitDepth, indexed, inMetres = 8, 3, 1
	chunk("IHDR", append(pair(width, height), bitDepth, indexed, 0, 0, 0))
	chunk("pHYs", append(pair(pixelsPerMetre, pixelsPerMetre), inMetres))
	chunk("PLTE", colors)
	if opacities = bytes.TrimRight(opacities, "\xff"); len(opacities) > 0 {
		chunk("tRNS", opacities)
	}
	chunk("IDAT", pixels.Bytes())
	chunk("IEND", nil)
	return out
}
