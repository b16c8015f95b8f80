// Package money keeps amounts exact: whole minor units in the books, decimal text outside them.
package money

import (
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"csd/internal/message"
)

// Amount is a sum of money in minor units of the market's currency.
type Amount int64

// MaxAmount bounds one amount, so that adding a few of them cannot overflow. Longer sums use Sum.
const MaxAmount Amount = 1e17

// ErrTooLarge reports an amount beyond MaxAmount.
var ErrTooLarge = message.New("number.too_large")

// Currency is an ISO 4217 code and the number of decimals of its minor unit.
type Currency struct {
	Code     string `json:"code"     toml:"code"`
	Decimals int32  `json:"decimals" toml:"decimals"`
}

// Parse reads an amount. It refuses a figure that is not a whole number of minor units.
func (c Currency) Parse(f Figure) (Amount, error) {
	d, err := f.Decimal()
	if err != nil {
		return 0, err
	}
	if !d.Shift(c.Decimals).IsInteger() {
		return 0, message.New("number.finer_than_currency", c.Code, c.Decimals)
	}
	return c.Round(d)
}

// Round turns an exact value into an amount, half away from zero.
func (c Currency) Round(d decimal.Decimal) (Amount, error) {
	return minor(d.Shift(c.Decimals).Round(0))
}

// Times gives what a quantity costs at a price, rounded as Round does.
func (c Currency) Times(price decimal.Decimal, quantity int64) (Amount, error) {
	return c.Round(price.Mul(decimal.NewFromInt(quantity)))
}

// RoundRatio rounds value / divisor half away from zero, with no rounding on the way.
func (c Currency) RoundRatio(value, divisor decimal.Decimal) (Amount, error) {
	return minor(value.Shift(c.Decimals).DivRound(divisor, 0))
}

// Floor turns an exact value into an amount, rounding down.
func (c Currency) Floor(d decimal.Decimal) (Amount, error) {
	return minor(d.Shift(c.Decimals).Floor())
}

func minor(whole decimal.Decimal) (Amount, error) {
	n := whole.BigInt()
	if !n.IsInt64() || n.Int64() > int64(MaxAmount) || n.Int64() < -int64(MaxAmount) {
		return 0, ErrTooLarge
	}
	return Amount(n.Int64()), nil
}

// Decimal gives an amount in major units.
func (c Currency) Decimal(a Amount) decimal.Decimal {
	return decimal.New(int64(a), -c.Decimals)
}

// Format writes an amount with exactly the currency's decimals.
func (c Currency) Format(a Amount) Figure {
	return c.point(strconv.FormatInt(int64(a), 10))
}

// FormatSum writes a total as Format writes an amount, however large it is.
func (c Currency) FormatSum(s Sum) Figure {
	return c.point(s.Decimal().String())
}

func (c Currency) point(minor string) Figure {
	n := int(c.Decimals)
	if n == 0 {
		return Figure(minor)
	}
	digits, negative := strings.CutPrefix(minor, "-")
	digits = strings.Repeat("0", max(0, n+1-len(digits))) + digits
	text := digits[:len(digits)-n] + "." + digits[len(digits)-n:]
	if negative {
		text = "-" + text
	}
	return Figure(text)
}
