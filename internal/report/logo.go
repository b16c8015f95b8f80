package report

import (
	"bytes"
	"image"
	_ "image/jpeg" // A logo may come as a JPEG.
	"image/png"

	"golang.org/x/image/draw"

	"csd/internal/problem"
)

// Logo is a small, opaque PNG that ReadLogo has made.
type Logo []byte

// MaxLogoBytes bounds the file of a logo.
const MaxLogoBytes = 1 << 20

// In pixels: the longest side of a logo that is read, and the box that it is shrunk to fit.
const (
	maxLogoSide           = 3000
	logoWidth, logoHeight = 720, 240
)

// ReadLogo draws a PNG or a JPEG afresh, on white. Nothing else of the file is kept, so every logo can go in a PDF.
func ReadLogo(file []byte) (Logo, error) {
	size, _, err := image.DecodeConfig(bytes.NewReader(file))
	if err != nil || min(size.Width, size.Height) < 1 {
		return nil, problem.New(problem.Invalid, "logo.not_a_picture")
	}
	if max(size.Width, size.Height) > maxLogoSide {
		return nil, problem.New(problem.Invalid, "logo.too_large", size.Width, size.Height, maxLogoSide)
	}
	given, _, err := image.Decode(bytes.NewReader(file))
	if err != nil {
		return nil, problem.New(problem.Invalid, "logo.not_a_picture")
	}
	scale := min(1, logoWidth/float64(size.Width), logoHeight/float64(size.Height))
	drawn := image.NewRGBA(image.Rect(0, 0, max(1, int(scale*float64(size.Width))), max(1, int(scale*float64(size.Height)))))
	draw.Draw(drawn, drawn.Bounds(), image.White, image.Point{}, draw.Src)
	draw.CatmullRom.Scale(drawn, drawn.Bounds(), given, given.Bounds(), draw.Over, nil)
	var logo bytes.Buffer
	err = png.Encode(&logo, drawn)
	return logo.Bytes(), err
}
