package report

import (
	"bytes"

	"codeberg.org/go-pdf/fpdf"
)

// The box that a logo is fitted to, in points.
const logoBoxWidth, logoBoxHeight = 150.0, 50.0

// letterhead puts the sender where lines start, and its logo across from it.
func (p *printer) letterhead() {
	head := p.doc.Letterhead
	if head.Title == "" {
		return
	}
	bottom, room := p.y, p.wholeWidth()
	if head.Logo != nil {
		bottom += p.logo(head.Logo)
		room.to -= logoBoxWidth + bodySize
	}
	p.paragraph(head.Title, bold, nameSize, room, black)
	for _, line := range head.Lines {
		p.paragraph(line, regular, smallSize, room, grey)
	}
	p.y = max(p.y, bottom) + bodySize
	p.rule(0.7, black)
	p.y += 1.5 * bodySize
}

// logo draws the logo where lines end, and gives its height.
func (p *printer) logo(logo Logo) float64 {
	options := fpdf.ImageOptions{ImageType: "PNG"}
	picture := p.pdf.RegisterImageOptionsReader("logo", options, bytes.NewReader(logo))
	if p.pdf.Err() {
		return 0 // Output reports it.
	}
	scale := min(logoBoxWidth/picture.Width(), logoBoxHeight/picture.Height())
	width, height := scale*picture.Width(), scale*picture.Height()
	p.pdf.ImageOptions("logo", p.across(p.width-margin-width, width), p.y, width, height, false, options, 0, "")
	return height
}

func (p *printer) heading() {
	p.paragraph(p.doc.Title, bold, titleSize, p.wholeWidth(), black)
	p.y += bodySize
	p.blocks(p.doc.Parties)
	indent := 0.0
	for _, f := range p.doc.Facts {
		indent = max(indent, min(regular.width(regular.glyphs(f.Label)), 2*comfortable))
	}
	for _, f := range p.doc.Facts {
		if !p.fits(bodySize * leading) {
			p.newPage()
		}
		p.line(regular.clip(f.Label, indent), regular, bodySize, margin, grey)
		p.paragraph(p.doc.Language.Show(f.Value), regular, bodySize, band{margin + (indent+1.5)*bodySize, p.width - margin}, black)
		p.y += rowGap * bodySize
	}
	p.y += bodySize
}

// blocks sets blocks side by side, a line of each at a time.
func (p *printer) blocks(blocks []Block) {
	if len(blocks) == 0 {
		return
	}
	width := (p.width - 2*margin) / float64(len(blocks))
	ems := width/bodySize - 2*padding
	wrapped, height := make([][]string, len(blocks)), 0
	for i, b := range blocks {
		wrapped[i] = []string{bold.clip(b.Title, ems)}
		for _, line := range b.Lines {
			wrapped[i] = append(wrapped[i], regular.wrap(line, ems)...)
		}
		height = max(height, len(wrapped[i]))
	}
	if !p.fits(float64(height) * bodySize * leading) {
		p.newPage()
	}
	for n, f := 0, bold; n < height; n, f = n+1, regular {
		for i, lines := range wrapped {
			if n < len(lines) {
				p.line(lines[n], f, bodySize, margin+float64(i)*width, black)
			}
		}
		p.y += bodySize * leading
	}
	p.y += 1.5 * bodySize
}
