package console

import (
	"reflect"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
)

const pricers = operators | officials

const pricesBind phrase = "Collateral is valued at the new prices at once. Another price for the same day corrects one."

func priceScreens() []screen {
	return []screen{
		{"/securities/{isin}/prices", "Prices", priceHistory, everyone, nobody},
		{"/securities/{isin}/prices/new", "Send a closing price", sendPrice, pricers, nobody},
		{"/files/prices", "File of closing prices", sendPrices, pricers, nobody},
	}
}

func priceHistory(v *visit) {
	v.page.Subtitle = v.security(isin.ISIN(v.r.PathValue("isin"))).Symbol
	v.offer("/securities/{isin}/prices/new", "/files/prices")
	list(v, "", v.at("/v1/securities/{isin}/prices?newest_first=true"), "", func(p accounts.Price) row {
		return row{
			{"Date", date(p.Date)},
			{"Price", referencePrice(p.Price)},
			{"Source|of a price", word(p.Source)},
			{"In force", yes(p.InForce)},
		}
	})
}

func sendPrice(v *visit) {
	var typed struct {
		Date calendar.Date `json:"date"`
		accounts.ClosingPrice
	}
	typed.Date, typed.ISIN = v.day.BusinessDate, isin.ISIN(v.r.PathValue("isin"))
	v.page.Subtitle = v.security(typed.ISIN).Symbol
	v.ask(form{
		route: "POST /v1/prices", request: &typed, inputs: []input{field("Date", &typed.Date), field("Price", &typed.Price)},
		tidy: func() any {
			return accounts.ClosingPrices{Date: typed.Date, Prices: []accounts.ClosingPrice{typed.ClosingPrice}}
		},
		warning: pricesBind, done: "The change is recorded.", back: "/securities/{isin}/prices",
	})
}

func sendPrices(v *visit) {
	v.upload(upload{route: "POST /v1/prices", line: reflect.TypeFor[accounts.ClosingPrice](), dated: true, warning: pricesBind, back: "/securities"})
}

// priceAge gives the date of a price that values collateral, and warns of a stale one.
func priceAge(age accounts.PriceAge) cell {
	return date(age.PriceDate).noted(stalePrice(age.Stale))
}

func stalePrice(stale bool) cell { return said("Stale price").toned(bad).when(stale) }
