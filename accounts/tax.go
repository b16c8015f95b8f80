package accounts

import (
	"github.com/shopspring/decimal"

	"csd/internal/money"
	"csd/internal/problem"
)

// StandingTax is what is withheld from a security's dividends and coupons, unless an event says otherwise.
type StandingTax struct {
	WithholdingRate money.Figure `json:"withholding_rate,omitzero" doc:"Percent of each dividend or coupon."`
	ClassRates      *[]ClassRate `json:"class_rates,omitzero"      cell:"pairs" doc:"Where the rate differs by class of investor."`
}

// ClassRate is the withholding for one class of investor.
type ClassRate struct {
	Class string       `json:"class" doc:"Such as individual or company."`
	Rate  money.Figure `json:"rate"  doc:"Percent."`
}

// The bounds on the classes of investor of one security or event.
const (
	maxClasses   = 20
	maxClassName = 35
)

// Classes gives the rates by class of investor.
func (t StandingTax) Classes() []ClassRate { return listed(t.ClassRates) }

func (t StandingTax) check(f *problem.Fields) {
	if t.WithholdingRate != "" {
		checkPercentage(f, "withholding_rate", t.WithholdingRate)
	}
	CheckClassRates(f, t.Classes())
}

// CheckClassRates records what is wrong with a request's class_rates.
func CheckClassRates(f *problem.Fields, rates []ClassRate) {
	if n := len(rates); n > maxClasses {
		f.Add("class_rates", n, "bond.list_too_long", maxClasses)
		return
	}
	defer f.Line("", 0)
	seen := map[string]bool{}
	for i, c := range rates {
		f.Line("class_rates", i)
		f.Text("class", c.Class, maxClassName)
		checkPercentage(f, "rate", c.Rate)
		if seen[c.Class] {
			f.Add("class", c.Class, "value.listed_twice")
		}
		seen[c.Class] = true
	}
}

func checkPercentage(f *problem.Fields, field string, figure money.Figure) {
	rate, err := figure.Decimal()
	if f.Check(field, figure, err) && (rate.IsNegative() || rate.GreaterThan(decimal.NewFromInt(100))) {
		f.Add(field, figure, "number.not_percentage")
	}
}
