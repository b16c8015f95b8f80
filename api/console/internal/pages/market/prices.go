package market

import (
	"reflect"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
	"csd/internal/calendar"
	"csd/internal/isin"
)

const pricers = Operators | Officials

const pricesBind Phrase = "Collateral is valued at the new prices at once. Another price for the same day corrects one."

func priceScreens() []Screen {
	return []Screen{
		{"/securities/{isin}/prices", "Prices", priceHistory, Everyone, Nobody},
		{"/securities/{isin}/prices/new", "Send a closing price", sendPrice, pricers | ToWrite, Nobody},
		{"/files/prices", "File of closing prices", sendPrices, pricers | ToWrite, Nobody},
	}
}

func priceHistory(v *Visit) {
	v.Page.Subtitle = v.Security(isin.ISIN(v.Request.PathValue("isin"))).Symbol
	v.Offer("/securities/{isin}/prices/new", "/files/prices")
	List(v, "", v.At("/v1/securities/{isin}/prices?newest_first=true"), "", func(p accounts.Price) Row {
		return Row{
			{"Date", Date(p.Date)},
			{"Price", ReferencePrice(p.Price)},
			{"Source|of a price", Word(p.Source)},
			{"In force", Yes(p.InForce)},
		}
	})
}

func sendPrice(v *Visit) {
	var typed struct {
		Date calendar.Date `json:"date"`
		accounts.ClosingPrice
	}
	typed.Date, typed.ISIN = v.Day.BusinessDate, isin.ISIN(v.Request.PathValue("isin"))
	v.Page.Subtitle = v.Security(typed.ISIN).Symbol
	v.Ask(Form{
		Route: "POST /v1/prices", Request: &typed, Inputs: []Input{Field("Date", &typed.Date), Field("Price", &typed.Price)},
		Tidy: func() any {
			return accounts.ClosingPrices{Date: typed.Date, Prices: []accounts.ClosingPrice{typed.ClosingPrice}}
		},
		Stakes:  func() Stakes { return shared.Deal{ISIN: typed.ISIN, Price: typed.Price}.Stakes(v) },
		Warning: pricesBind, Done: "The change is recorded.", Back: "/securities/{isin}/prices",
	})
}

func sendPrices(v *Visit) {
	v.Upload(Upload{
		Route: "POST /v1/prices", Line: reflect.TypeFor[accounts.ClosingPrice](), Dated: true, Warning: pricesBind, Back: "/securities",
		Scrutiny: Scrutinise(func(p accounts.ClosingPrice) Cell { return shared.Deal{ISIN: p.ISIN, Price: p.Price}.Alarm() }),
	})
}
