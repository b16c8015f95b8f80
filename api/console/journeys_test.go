package console_test

import (
	"net/http"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	. "csd/internal/csdtest"
)

func TestBrowserTakesAnOrderToItsFixing(t *testing.T) {
	t.Parallel()
	m := New(t, "brvm")
	buyer, seller := m.Member("A", accounts.Broker), m.Member("B", accounts.Broker)
	share := m.Security(J{"symbol": "EXTL", "name": hostileName, "reference_price": "2500"})
	m.Exchange.Post("/v1/exchange/session", J{"phase": "pre_opening"}).Want(http.StatusOK)
	b := serve(t, m, console.Settings{}).browse()

	b.as(buyer)
	require.Equal(t, b.URL+"/", run(b, chromedp.Location()), "the link's key has left the address")
	require.Empty(t, run(b, chromedp.Evaluate[string]("document.cookie")))
	b.click("Send an order")
	b.fill("Security", string(share), "Side", "buy", "Quantity", "1,200", "Limit", "2,512")
	b.click("Send an order")
	b.sees("Is not a multiple of the tick, which is 5.")
	require.Equal(t, "limit", run(b, chromedp.Evaluate[string]("document.activeElement.name")))
	b.fill("Limit", "2,520")
	b.click("Send an order")
	b.sees("The order is in the book.", "EXTL Buy 1,200 2,520")

	b.click("EXTL")
	b.sees(hostileName, "Pre-opening", "Nobody offers.")
	seller.Post("/v1/exchange/orders", J{"reference": "S", "isin": share, "side": "sell", "quantity": 800, "limit": "2510"}).Want(http.StatusCreated)
	run(b, chromedp.WaitReady(chromedp.CSS("svg .mark"))) // The page redraws itself.
	b.sees("Indicative price 2,510", "800 at 2,510")

	b.as(m.Exchange)
	for range 2 {
		b.click("Begin the next phase")
		b.click("Begin the next phase")
	}
	b.sees("Phase Fixing", "2,510 +0.40% 800 Quoted")
	b.open("/sessions/" + Start + "?lang=fr")
	b.sees("Bulletin officiel de la cote 27/07/2026", "2 510 +0,40 % 800 1 2 008 000 Cotée")

	b.open("/docs")
	run(b, chromedp.WaitVisible(chromedp.CSS(".opblock")))
}
