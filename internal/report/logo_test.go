package report

import (
	"bytes"
	"image"
	"image/jpeg"
	"image/png"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestALogoIsRedrawnOrRefused(t *testing.T) {
	pngOf := func(picture image.Image) []byte {
		var file bytes.Buffer
		require.NoError(t, png.Encode(&file, picture))
		return file.Bytes()
	}
	var photograph bytes.Buffer
	require.NoError(t, jpeg.Encode(&photograph, image.NewGray(image.Rect(0, 0, 1440, 10)), nil))
	deep := pngOf(image.NewNRGBA64(image.Rect(0, 0, 8, 8))) // A PDF takes no PNG of 16 bits.
	for width, file := range map[int][]byte{720: photograph.Bytes(), 8: deep} {
		logo, err := ReadLogo(file)
		require.NoError(t, err)
		size, err := png.DecodeConfig(bytes.NewReader(logo))
		require.NoError(t, err)
		require.Equal(t, width, size.Width)
		d := &Document{Letterhead: Letterhead{Block{Title: "Example"}, logo}}
		require.Contains(t, written(t, d, PDF).String(), "/Subtype /Image")
	}
	for _, file := range [][]byte{nil, []byte("<svg/>"), deep[:len(deep)-20]} {
		_, err := ReadLogo(file)
		require.ErrorContains(t, err, "whole PNG or JPEG")
	}
	_, err := ReadLogo(pngOf(image.NewGray(image.Rect(0, 0, 3001, 1))))
	require.ErrorContains(t, err, "3001 by 1 pixels")
}
