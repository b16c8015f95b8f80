package issuers

import (
	"slices"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/corporate"
	"csd/internal/calendar"
	"csd/internal/money"
)

func bondScreens() []Screen {
	return []Screen{
		{"/securities/{isin}/cash-flows", "Cash flows", cashFlows, Everyone, Nobody},
		{"/securities/{isin}/rate", "Fix a rate", fixRate, Issuers | Operators | ToWrite, Nobody},
	}
}

func cashFlows(v *Visit) {
	s := Get[accounts.Security](v, v.At("/v1/securities/{isin}"))
	c := Get[corporate.CashFlows](v, v.At("/v1/securities/{isin}/cash-flows"))
	v.Page.Subtitle = s.Symbol
	if s.Floating && (v.Is(Operators) || v.Issues(s)) {
		v.Offer("/securities/{isin}/rate")
	}
	income, accrued := Phrase("Coupon"), Phrase("Accrued interest")
	if s.Instrument == accounts.Sukuk {
		income, accrued = "Profit distribution", "Accrued profit"
	}
	worth := OrZero(c.Valuation)
	v.Facts("", Row{
		{"Security", Security(s.ISIN)},
		{"Par value", Cash(c.ParValue)},
		{"Original par value", Cash(c.OriginalParValue)},
		{"Settlement date", Date(worth.Date)},
		{"Reference price", ReferencePrice(worth.Price)},
		{accrued, ReferencePrice(worth.Accrued)},
		{"Rate of discount", Percent(worth.DiscountRate)},
		{"Yield", Percent(worth.Yield)},
	})
	v.Chart("For one security", flowChart(c.Flows, income))
	Table(v, "Payments", c.Flows, "Its terms promise no payment.", flowRow)
}

func flowRow(f corporate.CashFlow) Row {
	kind := Word(f.Kind)
	if f.Status != "" {
		kind = kind.To("/events/%s", f.Event)
	}
	return Row{
		{"Payment date", Date(f.PaymentDate)},
		{"Kind", kind},
		{"Record date", Date(f.RecordDate)},
		{"Rate", Percent(f.Rate)},
		{"Estimated", Yes(f.Estimated)},
		{"For each unit", ReferencePrice(f.Amount)},
		{"Share drawn", Percent(f.Drawn)},
		{"Status", Status(f.Status).When(f.Status != "")},
	}
}

// flowChart draws income and capital side by side, for each date. A drawing counts for the share that it draws.
func flowChart(flows []corporate.CashFlow, income Phrase) Chart {
	c := Chart{Series: []Series{{Name: income}, {Name: "Capital repaid"}}, Empty: "Its terms promise no payment."}
	var dates []calendar.Date
	for _, f := range flows {
		if f.Status == corporate.Cancelled || f.Status == corporate.Reversed {
			continue
		}
		if !slices.Contains(dates, f.Date) {
			c.Ticks = append(c.Ticks, Point{X: float64(len(dates)), Label: Date(f.Date)})
			dates = append(dates, f.Date)
		}
		series, amount := &c.Series[1], f.Amount
		if f.Kind == corporate.Coupon || f.Kind == corporate.ProfitDistribution {
			series = &c.Series[0]
		}
		if f.Drawn != "" {
			amount = money.FigureOf(amount.OrZero().Mul(f.Drawn.OrZero()).Shift(-2))
		}
		label := Said("%s: %s", Date(f.Date), ReferencePrice(amount))
		series.Points = append(series.Points, Point{float64(len(dates) - 1), Height(amount), label})
	}
	return c
}

func fixRate(v *Visit) {
	c := Get[corporate.CashFlows](v, v.At("/v1/securities/{isin}/cash-flows"))
	var r accounts.RateRequest
	for _, f := range c.Flows { // The first period that has no rate begins with the coupon before it.
		if f.Estimated {
			break
		}
		if f.Rate != "" {
			r.PeriodStart = f.Date
		}
	}
	v.Ask(Form{
		Route: "PUT /v1/securities/{isin}/rate", Request: &r, Back: "/securities/{isin}/cash-flows",
		Inputs:  []Input{Field("First day of the period", &r.PeriodStart), Field("Rate", &r.Rate).Hint("In percent a year.")},
		Warning: "The period's payment and the pending trades follow this rate.", Done: "The rate is fixed.",
	})
}
