package console

import (
	"net/http"

	"csd/exchange"
	"csd/internal/client"
	"csd/internal/store"
)

const publicListPath, latestListRoute = "/official-list", "/v1/exchange/official-list"

// stranger is a client of the API that shows no token.
func (v *visit) stranger() client.Client {
	return client.Client{URL: "http://csd", HTTP: &http.Client{Transport: v}}
}

func (v *visit) listIsPublic() bool {
	_, err := client.Call[store.List[exchange.Quote]](v.r.Context(), v.stranger(), "GET "+latestListRoute+"?limit=1", nil)
	return err == nil
}

// publicList shows the latest official list, or that of ?date=, to a visitor who has not signed in.
// The API refuses it unless the rulebook makes the list public.
func (v *visit) publicList() {
	v.api = v.stranger()
	path := latestListRoute
	if day := v.query("date"); day != "" {
		path = at("/v1/exchange/sessions/%s/official-list", day)
	}
	v.page.Title = v.say("Official list")
	pages := v.pager()
	quotes := get[store.List[exchange.Quote]](v, pages.path(path))
	if v.err != nil {
		v.fail()
		return
	}
	if len(quotes.Items) > 0 {
		v.page.Subtitle = v.date(quotes.Items[0].Date)
	}
	pages.under(table(v, "", quotes.Items, "The fixing has not run yet.", func(q exchange.Quote) row {
		return append(row{{"Security", text(q.Symbol).noted(text(q.Name))}, {"ISIN", text(q.ISIN)}}, quoteRow(q)...)
	}), quotes.Next)
	v.render("page.html")
}
