package kit

import (
	"fmt"
	"math"
	"strings"

	"github.com/shopspring/decimal"

	"csd/internal/money"
)

// Chart is series on one pair of axes. Floating point only places things: every figure that a
// chart shows is a cell.
type Chart struct {
	Series []Series
	// Ticks label the horizontal axis. With none, it is numbered.
	Ticks []Point
	// Mark is one point to call out.
	Mark *Point
	// Floating lets the vertical axis start above zero, as for prices. Otherwise it reaches at least top.
	Floating bool
	Top      float64
	Empty    Phrase
}

type Series = struct {
	Name   Phrase
	Shape  shape
	Points []Point
}

type shape int

const (
	bars shape = iota
	Line
)

type Point = struct {
	X, Y  float64
	Label Cell
}

func Height(f money.Figure) float64 { return f.OrZero().InexactFloat64() }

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
func (a *axis) round() (ticks []Point) {
	if a.high == a.low {
		a.high++
	}
	exponent := math.Floor(math.Log10((a.high - a.low) / 5))
	var step decimal.Decimal
	for _, multiple := range []int64{1, 2, 5, 10} {
		step = decimal.New(multiple, int32(exponent))
		if (a.high-a.low)/step.InexactFloat64() <= 6 {
			break
		}
	}
	size := step.InexactFloat64()
	low, high := math.Floor(a.low/size), math.Ceil(a.high/size)
	a.low, a.high = low*size, high*size
	for i := range int(high-low) + 1 {
		n := low + float64(i)
		ticks = append(ticks, Point{n * size, n * size, Figure(money.FigureOf(step.Mul(decimal.NewFromFloat(n))))})
	}
	return ticks
}

func (c Chart) axes() (x, y axis) {
	x, y = axis{math.Inf(1), math.Inf(-1), plotLeft, chartWidth - plotMargin}, axis{0, c.Top, plotBottom, plotTop}
	if c.Floating {
		y.low, y.high = x.low, x.high
	}
	for _, s := range c.Series {
		for _, p := range s.Points {
			x.low, x.high, y.low, y.high = min(x.low, p.X), max(x.high, p.X), min(y.low, p.Y), max(y.high, p.Y)
		}
	}
	if c.Floating && y.low == y.high {
		y.low, y.high = y.low*0.95, y.high*1.05
	}
	return x, y
}

// Chart draws across half of the page.
func (v *Visit) Chart(title Phrase, c Chart) *Panel {
	x, y := c.axes()
	if x.low > x.high {
		return v.Add(title, Panel{Text: v.Say(c.Empty)}).HalfWidth()
	}
	d := &drawing{Width: chartWidth, Left: x.from, Right: x.to, Bottom: plotBottom}
	if c.Ticks == nil {
		c.Ticks = x.round()
	} else {
		x.low, x.high = x.low-0.5, x.high+0.5
	}
	for _, t := range y.round() {
		d.Up = append(d.Up, spot{Y: y.place(t.Y), Label: t.Label(v).Text})
	}
	for _, t := range c.Ticks {
		if n := len(d.Across); n == 0 || x.place(t.X)-d.Across[n-1].X >= tickWidth {
			d.Across = append(d.Across, spot{X: x.place(t.X), Label: t.Label(v).Text})
		}
	}
	for i := range c.Series {
		d.Series = append(d.Series, c.trace(v, i, x, y))
	}
	if c.Mark != nil {
		d.Mark = &spot{X: x.place(c.Mark.X), Y: y.place(c.Mark.Y), Label: c.Mark.Label(v).Text}
	}
	return v.Add(title, Panel{Chart: d}).HalfWidth()
}

func (c Chart) trace(v *Visit, i int, x, y axis) trace {
	s, n := c.Series[i], float64(len(c.Series))
	t, width := trace{Name: v.Say(s.Name)}, min(widestBar, (x.place(1)-x.place(0))*0.75/n)
	var path strings.Builder
	for _, p := range s.Points {
		at := spot{X: x.place(p.X), Y: y.place(p.Y)}
		if p.Label != nil {
			at.Label = p.Label(v).Text
		}
		if s.Shape == bars {
			at.X, at.Width, at.Height = at.X+(float64(i)-n/2)*width, width, max(1, plotBottom-at.Y)
			t.Bars = append(t.Bars, at)
			continue
		}
		fmt.Fprint(&path, at.X, ",", at.Y, " ")
		if at.Label != "" {
			t.Dots = append(t.Dots, at)
		}
	}
	t.Line = path.String()
	return t
}
