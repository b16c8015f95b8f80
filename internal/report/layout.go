package report

import "strings"

// Lengths are in points, and a column's widths in ems, so that they hold at any size of type.
const (
	shortSide, longSide = 595.28, 841.89 // A4
	margin              = 42.0
	bodySize            = 9.0
	padding             = 0.55 // on each side of a cell
	longestWord         = 14.0 // a longer one may be broken
	comfortable         = 16.0 // text is wrapped no narrower than this to keep a page upright
)

// measure is the room that a column needs, and then the room that it gets.
type measure struct {
	numeric           bool
	least, most       float64 // with its text wrapped at every space, and at none
	whole, decimals   float64 // the widest parts of its numbers, which line up on the mark
	content, from, to float64
}

// layout is the page and the columns that suit a document.
type layout struct {
	width, height, size float64
	columns             []measure
}

func faceOf(s Style) *face {
	if s == Plain {
		return regular
	}
	return bold
}

// splitNumber cuts a number as shown before its decimal mark.
func (l Language) splitNumber(c Cell) (whole, decimals string) {
	text := l.Show(c)
	if _, _, fraction := c.parts(); fraction != "" {
		n := len(text) - len(fraction) - 1
		return text[:n], text[n:]
	}
	return text, ""
}

func (m *measure) add(c Cell, f *face, l Language) {
	if c.kind == numberKind {
		whole, decimals := l.splitNumber(c)
		m.numeric, m.whole, m.decimals = true, max(m.whole, f.width(whole)), max(m.decimals, f.width(decimals))
		m.least = max(m.least, m.whole+m.decimals)
		m.most = max(m.most, m.least)
		return
	}
	for line := range strings.SplitSeq(f.glyphs(l.Show(c)), "\n") {
		m.most = max(m.most, f.width(line))
		for word := range strings.SplitSeq(line, " ") {
			m.least = max(m.least, min(f.width(word), longestWord))
		}
	}
}

// layoutOf keeps the page upright if the columns fit, turns it if not, and only then makes the type smaller.
func layoutOf(d *Document) layout {
	l := layout{width: shortSide, height: longSide, size: bodySize, columns: make([]measure, len(d.Columns))}
	for _, row := range d.Rows {
		if row.Style == Subhead {
			continue
		}
		for i, c := range row.Cells {
			l.columns[i].add(c, faceOf(row.Style), d.Language)
		}
	}
	var least, wanted float64
	for i, c := range d.header() {
		m := &l.columns[i]
		m.content = min(m.most, comfortable)
		m.add(c, bold, d.Language)
		least, wanted = least+m.least+2*padding, wanted+max(m.least, m.content)+2*padding
	}
	if wanted*l.size > l.width-2*margin {
		l.width, l.height = longSide, shortSide
	}
	l.size = min(l.size, (l.width-2*margin)/least)
	l.share((l.width-2*margin)/l.size - least)
	if d.Language == Arabic {
		l.mirror()
	}
	return l
}

// mirror puts the first column on the right.
func (l *layout) mirror() {
	ems := l.width / l.size
	for i, m := range l.columns {
		l.columns[i].from, l.columns[i].to = ems-m.to, ems-m.from
	}
}

// share hands out the spare ems evenly: first to the columns that would wrap, and what is left to all.
func (l *layout) share(spare float64) {
	widths := make([]float64, len(l.columns))
	for i, m := range l.columns {
		widths[i] = m.least
	}
	for range l.columns { // each round fills a column or spends all
		var short []int
		for i, m := range l.columns {
			if widths[i] < m.most {
				short = append(short, i)
			}
		}
		each := spare / float64(max(len(short), 1))
		for _, i := range short {
			wider := min(widths[i]+each, l.columns[i].most)
			widths[i], spare = wider, spare-(wider-widths[i])
		}
	}
	x, gap := margin/l.size, spare/float64(max(len(widths)-1, 1))
	for i, width := range widths {
		l.columns[i].from, l.columns[i].to = x+padding, x+padding+width
		x += width + 2*padding + gap
	}
}
