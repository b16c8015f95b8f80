package console_test

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/matching"
)

// The journeys share a browser, since starting one costs more than any of them.
func TestBrowser(t *testing.T) {
	t.Parallel()
	m := New(t, "brvm")
	a, z := m.Member("A", accounts.Broker), m.Member("B", accounts.Broker)
	share := m.Security(J{"symbol": "EXTL", "name": hostileName, "reference_price": "2500"})
	b := serve(t, m, console.Settings{}).browse()
	journey := func(name string, steps func(browser)) {
		t.Run(name, func(t *testing.T) {
			b := b
			b.t = t
			steps(b)
		})
	}
	journey("an instruction from form to match to cycle to statement", func(b browser) { b.instructs(a, z, share) })
	journey("a maker and a checker, from their invitations to the audit trail", func(b browser) { b.employs(share) })
	journey("an order to its fixing", func(b browser) { b.trades(a, z, share) })
	journey("a file of members, with its dry run", browser.uploads)
	journey("a phone folds the filters", browser.foldsFilters)
	journey("axe-core finds nothing", browser.isAccessible)
	journey("the API reference with no network", func(b browser) {
		b.open("/docs")
		run(b, chromedp.WaitVisible(chromedp.CSS(".opblock")))
	})
}

func (b browser) instructs(seller, buyer *Caller, share isin.ISIN) {
	m := b.market
	m.Issue(share, "A", 1000)
	m.Fund("B", "2000000")

	b.as(seller)
	b.click("Send an instruction")
	b.fill("Direction", "deliver", "Counterparty", "B", "Security", string(share), "Quantity", "400", "Amount", "1,004,000", "Settlement date", Start)
	b.click("Continue")
	b.sees("Quantity 400 Amount 1,004,000")
	b.doubleClick()
	b.sees("Unmatched", "Awaits the counterparty.")
	require.Len(b.t, List[matching.Record](seller, "/v1/instructions"), 1)

	b.as(buyer)
	b.sees("A delivers you 400 EXTL on 27 Jul 2026.")
	b.click("Match")
	b.click("Confirm")
	b.sees("The instruction is matched")

	b.as(m.Operator)
	b.click("Run a cycle")
	b.sees("Line by line 1 0 1,004,000")
	b.click("Continue")
	b.click("Confirm")
	b.sees("The cycle is booked.", "A +1,004,000 B −1,004,000")

	b.as(buyer)
	b.click("Statements")
	b.sees("EXTL House Old balance 0", "A +400", "New balance 400", "−1,004,000", "New balance 996,000")
	statement := run(b, chromedp.Evaluate[string](`{
		const request = new XMLHttpRequest();
		request.open("GET", [...document.links].find(a => a.textContent == "CSV").href, false);
		request.send();
		request.responseText
	}`))
	require.Regexp(b.t, string(share)+".*,400", statement)
}

func (b browser) uploads() {
	file := filepath.Join(b.t.TempDir(), "members.csv")
	require.NoError(b.t, os.WriteFile(file, []byte("code;name;kind\nNEW;<script>alert(1)</script>;bank\n"), 0o644))
	b.as(b.market.Operator)
	b.open("/files/members")
	run(b, chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{file}))
	b.click("Check the file")
	b.sees("nothing is stored yet", "members.csv", "New lines 1")
	b.market.Operator.Get("/v1/members/NEW").Want(http.StatusNotFound)
	b.click("Confirm")
	b.sees("The file is stored.", "NEW <script>alert(1)</script> Bank")
}

func (b browser) trades(buyer, seller *Caller, share isin.ISIN) {
	t, m := b.t, b.market
	m.Exchange.Post("/v1/exchange/session", J{"phase": "pre_opening"}).Want(http.StatusOK)
	b.as(buyer)
	require.Equal(t, b.URL+"/", run(b, chromedp.Location()), "the link's key has left the address")
	require.Empty(t, run(b, chromedp.Evaluate[string]("document.cookie")))
	b.sees("Session: pre-opening Done", "Line cycle Next")
	b.click("Send an order")
	b.fill("Security", string(share), "Side", "buy", "Quantity", "1,200", "Limit", "2,512")
	require.NotContains(t, run(b, chromedp.Evaluate[string](`document.querySelector("main").innerText`)), "Valid until", "only a dated order has one")
	b.click("Continue")
	b.sees("Is not a multiple of the tick, which is 5.", "Tick 5.")
	require.Equal(t, "limit", run(b, chromedp.Evaluate[string]("document.activeElement.name")))
	b.fill("Limit", "2,520")
	b.click("Continue")
	b.sees("Total 3,024,000")
	b.click("Confirm")
	b.sees("The order is in the book.", "EXTL Buy 1,200 2,520")

	b.click("EXTL")
	b.sees(hostileName, "Pre-opening", "Nobody offers.")
	seller.Post("/v1/exchange/orders", J{"reference": "S", "isin": share, "side": "sell", "quantity": 800, "limit": "2510"}).Want(http.StatusCreated)
	run(b, chromedp.WaitReady(chromedp.CSS("svg .mark"))) // The page redraws itself.
	b.sees("Indicative price 2,510", "800 at 2,510")

	b.as(m.Exchange)
	for range 2 {
		b.click("Begin the next phase")
		b.click("Confirm")
	}
	b.sees("Phase Fixing", "2,500 2,315 2,685 2,510 +0.40% 800 Quoted")
	b.click("EXTL")
	b.sees("Reference price 2,500 Limits: 2,315 to 2,685", "Reference after the fixing 2,510 Limits: 2,325 to 2,695")
	b.open("/sessions/" + Start + "?lang=fr")
	b.sees("Bulletin officiel de la cote 27/07/2026", "2 510 +0,40 % 800 1 2 008 000 Cotée")
	b.open("/?lang=en")
}

func (b browser) foldsFilters() {
	shown := func() bool {
		return run(b, chromedp.Evaluate[bool](`document.querySelector(".filters select").checkVisibility()`))
	}
	b.as(b.market.Operator)
	b.open("/orders")
	require.True(b.t, shown())
	b.on(phone)
	defer b.on(laptop)
	require.False(b.t, shown())
	run(b, chromedp.Click(chromedp.CSS(".fold")))
	require.True(b.t, shown())
	b.open("/orders?status=settled")
	require.True(b.t, shown(), "a filter that is in use stays in sight")
}
