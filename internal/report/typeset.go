package report

import (
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/dejavu/dejavusanscondensed"
	"codeberg.org/go-fonts/dejavu/dejavusanscondensedbold"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/norm"

	"csd/internal/message"
)

// face is a font, and the width of each character that it has, in ems.
type face struct {
	style  string // as fpdf names it
	file   []byte
	widths func() map[rune]float64
}

var (
	regular = newFace("", dejavusanscondensed.TTF)
	bold    = newFace("B", dejavusanscondensedbold.TTF)
)

func newFace(style string, file []byte) *face {
	return &face{style: style, file: file, widths: sync.OnceValue(func() map[rune]float64 {
		parsed, err := sfnt.Parse(file)
		if err != nil {
			panic(err) // the font is part of the program
		}
		const em = 1000
		var buffer sfnt.Buffer
		widths := map[rune]float64{}
		for r := ' '; r <= unicode.ReplacementChar; r++ { // fpdf takes nothing beyond the basic plane
			if glyph, _ := parsed.GlyphIndex(&buffer, r); glyph != 0 {
				advance, _ := parsed.GlyphAdvance(&buffer, glyph, fixed.I(em), font.HintingNone)
				widths[r] = float64(advance.Round()) / em
			}
		}
		widths[message.StartIsolate], widths[message.EndIsolate], widths[rightToLeftMark] = 0, 0, 0
		return widths
	})}
}

func (f *face) width(text string) (ems float64) {
	widths := f.widths()
	for _, r := range text {
		ems += widths[r]
	}
	return ems
}

// glyphs gives what will be drawn for a text. Marks that would need placing, such as Arabic's optional vowels,
// are left out, and a character that the font lacks shows as U+FFFD.
func (f *face) glyphs(text string) string {
	text = join(strings.Map(func(r rune) rune {
		switch {
		case r == '\n' || isMark(r):
			return r
		case unicode.IsControl(r):
			return ' '
		case r > unicode.MaxASCII && unicode.In(r, unicode.Mn, unicode.Cf):
			return -1
		}
		return r
	}, norm.NFC.String(text)))
	widths := f.widths()
	return strings.Map(func(r rune) rune {
		if _, ok := widths[r]; !ok && r != '\n' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// wrap breaks a text into lines of at most the given ems, each in the order seen.
func (f *face) wrap(text string, ems float64) (lines []string) {
	for paragraph := range strings.SplitSeq(f.glyphs(text), "\n") {
		rtl := rightToLeft(paragraph)
		for {
			n := f.fitting(paragraph, ems)
			line, rest := strings.TrimRight(paragraph[:n], " "), strings.TrimLeft(paragraph[n:], " ")
			lines = append(lines, reorder(line, rtl))
			if withoutIsolates(rest) == "" {
				break
			}
			paragraph = leftOpen(line) + rest
		}
	}
	return lines
}

// fitting gives the length of the first line: up to a space if it can be, and one character at least.
func (f *face) fitting(text string, ems float64) int {
	const rounding = 1e-6
	widths, space, first := f.widths(), 0, strings.IndexFunc(text, func(r rune) bool { return !isMark(r) })
	for i, r := range text {
		if r == ' ' {
			space = i
		}
		ems -= widths[r]
		if ems < -rounding && i > first {
			if space > first {
				return space
			}
			return i
		}
	}
	return len(text)
}

// clip gives as much of a text as fits on one line.
func (f *face) clip(text string, ems float64) string {
	lines := f.wrap(text, ems)
	switch {
	case len(lines) == 1:
		return lines[0]
	case rightToLeft(text):
		return "…" + lines[0]
	}
	return lines[0] + "…"
}
