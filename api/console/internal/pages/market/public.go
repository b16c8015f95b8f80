package market

import (
	. "csd/api/console/internal/kit"
	"csd/exchange"
	"csd/internal/store"
)

const PublicListPath = "/official-list"

// PublicList shows the latest official list, or that of ?date=, to a visitor who has not signed in.
// The API refuses it unless the rulebook makes the list public.
func PublicList(v *Visit) {
	v.API = v.Stranger()
	path := "/v1/exchange/official-list"
	if day := v.Query("date"); day != "" {
		path = At("/v1/exchange/sessions/%s/official-list", day)
	}
	v.Page.Title = v.Say("Official list")
	pages := v.Pager()
	quotes := Get[store.List[exchange.Quote]](v, pages.Path(path))
	if v.Err != nil {
		v.Fail()
		return
	}
	if len(quotes.Items) > 0 {
		v.Page.Subtitle = v.Date(quotes.Items[0].Date)
	}
	pages.Under(Table(v, "", quotes.Items, "The fixing has not run yet.", func(q exchange.Quote) Row {
		return append(Row{{"Security", Text(q.Symbol).Noted(Named(q.Name))}, {"ISIN", Text(q.ISIN)}}, quoteRow(q)...)
	}), quotes.Next)
	v.Render("page.html")
}
