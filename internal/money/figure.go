package money

import (
	"strings"

	"github.com/shopspring/decimal"

	"csd/internal/message"
)

// Figure is a decimal number as users write and read it: digits, with an optional sign and point.
// Amounts, prices and rates cross every interface as figures.
type Figure string

const (
	maxDigits = 40
	// PriceDecimals is the finest that a price, a rate or an amount for each unit may be.
	PriceDecimals = 9
)

var maxPrice = decimal.New(1, 15)

// FigureOf writes a price or a rate without exponent or trailing zeros.
func FigureOf(d decimal.Decimal) Figure { return Figure(d.String()) }

// Decimal reads the figure. Exponents are refused: 1e30 is not how anyone writes money.
func (f Figure) Decimal() (decimal.Decimal, error) {
	if f == "" {
		return decimal.Zero, message.New("value.required")
	}
	whole, fraction, pointed := strings.Cut(strings.TrimPrefix(string(f), "-"), ".")
	if !digits(whole) || pointed && !digits(fraction) {
		return decimal.Zero, message.New("number.malformed")
	}
	if len(f) > maxDigits {
		return decimal.Zero, message.New("number.too_many_digits")
	}
	return decimal.NewFromString(string(f))
}

// OrZero reads a figure that was checked before it was stored. One that was left out is zero.
func (f Figure) OrZero() decimal.Decimal {
	d, _ := f.Decimal()
	return d
}

// Price reads a price, a rate or an amount for each unit, which must be above zero.
func (f Figure) Price() (decimal.Decimal, error) {
	d, err := f.Decimal()
	switch {
	case err != nil:
		return decimal.Zero, err
	case !d.IsPositive():
		return decimal.Zero, message.New("number.not_positive")
	case d.Exponent() < -PriceDecimals && !d.Shift(PriceDecimals).IsInteger():
		return decimal.Zero, message.New("number.too_many_decimals", PriceDecimals)
	case d.GreaterThan(maxPrice):
		return decimal.Zero, ErrTooLarge
	}
	return d, nil
}

// Canonical gives one spelling for equal figures, and leaves a malformed one as it is.
func (f Figure) Canonical() Figure {
	if d, err := f.Decimal(); err == nil {
		return FigureOf(d)
	}
	return f
}

func digits(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}
