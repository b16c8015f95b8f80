package console

import (
	"fmt"
	"math"
	"strings"

	"github.com/shopspring/decimal"

	"csd/internal/money"
)

// chart is series on one pair of axes. Floating point only places things: every figure that a
// chart shows is a cell.
type chart struct {
	series []series
	// ticks label the horizontal axis. With none, it is numbered.
	ticks []point
	// mark is one point to call out.
	mark *point
	// floating lets the vertical axis start above zero, as for prices. Otherwise it reaches at least top.
	floating bool
	top      float64
	empty    phrase
}

type series struct {
	name   phrase
	shape  shape
	points []point
}

type shape int

const (
	bars shape = iota
	line
)

type point struct {
	x, y  float64
	label cell
}

func height(f money.Figure) float64 { return f.OrZero().InexactFloat64() }

// drawing is a chart in the units of its SVG.
type drawing struct {
	Width, Left, Right, Bottom float64
	Across, Up                 []spot
	Series                     []trace
	Mark                       *spot
}

type spot struct {
	X, Y, Width, Height float64
	Label               string
}

type trace struct {
	Name, Line string
	Bars, Dots []spot
}

const (
	chartWidth                       = 560.0
	plotLeft, plotTop, plotBottom    = 64.0, 22.0, 216.0
	plotMargin, tickWidth, widestBar = 24.0, 72.0, 16.0
)

// axis maps values to positions.
type axis struct{ low, high, from, to float64 }

func (a axis) place(value float64) float64 {
	return math.Round((a.from+(value-a.low)/(a.high-a.low)*(a.to-a.from))*10) / 10
}

// round widens the axis to round numbers, and gives about five of them.
func (a *axis) round() (ticks []point) {
	if a.high == a.low {
		a.high++
	}
	exponent := math.Floor(math.Log10((a.high - a.low) / 5))
	var step decimal.Decimal
	for _, multiple := range []int64{1, 2, 5, 10} {
		if step = decimal.New(multiple, int32(exponent)); (a.high-a.low)/step.InexactFloat64() <= 6 {
			break
		}
	}
	size := step.InexactFloat64()
	low, high := math.Floor(a.low/size), math.Ceil(a.high/size)
	a.low, a.high = low*size, high*size
	for i := range int(high-low) + 1 {
		n := low + float64(i)
		ticks = append(ticks, point{n * size, n * size, figure(money.FigureOf(step.Mul(decimal.NewFromFloat(n))))})
	}
	return ticks
}

func (c chart) axes() (x, y axis) {
	x, y = axis{math.Inf(1), math.Inf(-1), plotLeft, chartWidth - plotMargin}, axis{0, c.top, plotBottom, plotTop}
	if c.floating {
		y.low, y.high = x.low, x.high
	}
	for _, s := range c.series {
		for _, p := range s.points {
			x.low, x.high, y.low, y.high = min(x.low, p.x), max(x.high, p.x), min(y.low, p.y), max(y.high, p.y)
		}
	}
	if c.floating && y.low == y.high {
		y.low, y.high = y.low*0.95, y.high*1.05
	}
	return x, y
}

// chart draws across half of the page.
func (v *visit) chart(title phrase, c chart) *panel {
	x, y := c.axes()
	if x.low > x.high {
		return v.add(title, panel{Text: v.say(c.empty)}).half()
	}
	d := &drawing{Width: chartWidth, Left: x.from, Right: x.to, Bottom: plotBottom}
	if c.ticks == nil {
		c.ticks = x.round()
	} else {
		x.low, x.high = x.low-0.5, x.high+0.5
	}
	for _, t := range y.round() {
		d.Up = append(d.Up, spot{Y: y.place(t.y), Label: t.label(v).Text})
	}
	for _, t := range c.ticks {
		if n := len(d.Across); n == 0 || x.place(t.x)-d.Across[n-1].X >= tickWidth {
			d.Across = append(d.Across, spot{X: x.place(t.x), Label: t.label(v).Text})
		}
	}
	for i := range c.series {
		d.Series = append(d.Series, c.trace(v, i, x, y))
	}
	if c.mark != nil {
		d.Mark = &spot{X: x.place(c.mark.x), Y: y.place(c.mark.y), Label: c.mark.label(v).Text}
	}
	return v.add(title, panel{Chart: d}).half()
}

func (c chart) trace(v *visit, i int, x, y axis) trace {
	s, n := c.series[i], float64(len(c.series))
	t, width := trace{Name: v.say(s.name)}, min(widestBar, (x.place(1)-x.place(0))*0.75/n)
	var path strings.Builder
	for _, p := range s.points {
		at := spot{X: x.place(p.x), Y: y.place(p.y)}
		if p.label != nil {
			at.Label = p.label(v).Text
		}
		if s.shape == bars {
			at.X, at.Width, at.Height = at.X+(float64(i)-n/2)*width, width, max(1, plotBottom-at.Y)
			t.Bars = append(t.Bars, at)
			continue
		}
		if fmt.Fprint(&path, at.X, ",", at.Y, " "); at.Label != "" {
			t.Dots = append(t.Dots, at)
		}
	}
	t.Line = path.String()
	return t
}
