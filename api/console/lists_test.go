package console_test

import (
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"csd/accounts"
	"csd/api/console"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
)

var (
	tickedRow = regexp.MustCompile(`name="row" value="([^"]*)"`)
	orderLink = regexp.MustCompile(`href="/orders/[0-9a-f-]{36}">([^<]*)`)
)

// all gives the first group of each match in the page.
func (v view) all(pattern *regexp.Regexp) (found []string) {
	for _, match := range pattern.FindAllStringSubmatch(v.html, -1) {
		found = append(found, html.UnescapeString(match[1]))
	}
	return found
}

// tickAll ticks every row of a list, and presses the button of an action.
func (v view) tickAll(action string) view {
	v.t.Helper()
	require.Contains(v.t, v.html, `name="do" value="`+action+`"`)
	query := url.Values{"do": {action}, "row": v.all(tickedRow), "list": {v.address.RawQuery}}
	return v.open("/several" + v.address.Path + "?" + query.Encode()).want(http.StatusOK)
}

func (v view) sortBy(heading string) view {
	v.t.Helper()
	return v.open(v.all(regexp.MustCompile(`href="([^"]*)" title="[^"]*"><span>` + heading + `<`))[0]).want(http.StatusOK)
}

func TestAListIsFilteredSortedAndExported(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	share, other := m.Share("10"), m.Share("10")
	a := m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	trade := J{"isin": share, "seller": "A", "buyer": "B", "price": "10.50", "trade_date": LongAgo}
	trades := []J{With(trade, J{"reference": "=1+1", "isin": other, "quantity": 1000}), With(trade, J{"reference": "007", "quantity": 500})}
	for i := range 60 {
		trades = append(trades, With(trade, J{"reference": fmt.Sprint("T", i), "quantity": 60 - i}))
	}
	m.Exchange.Post("/v1/trades", J{"trades": trades}).Want(http.StatusCreated)
	m.Cycle(rulebook.Line)
	s := serve(t, m, console.Settings{})
	u := s.signIn(a)

	require.Equal(t, []string{"=1+1"}, u.open("/orders?counterparty=B&cause=lacks_both&isin="+string(other)).all(orderLink))
	u.open("/orders?from=2026-07-28&to=2026-07-27").want(http.StatusUnprocessableEntity, "Is before the start", "Clear the filters")

	rising := u.open("/orders").sortBy("Amount")
	require.Equal(t, []string{"T59", "T58"}, rising.all(orderLink)[:2])
	require.Equal(t, []string{"T0", "007", "=1+1"}, rising.follow("Next page").all(orderLink)[9:])
	falling := rising.sortBy("Amount")
	require.Equal(t, []string{"=1+1", "007", "T0"}, falling.all(orderLink)[:3])
	require.Contains(t, falling.html, `<input type="hidden" name="sort1"`, "a filter keeps the order")

	book, err := excelize.OpenReader(strings.NewReader(falling.follow("Excel").html))
	require.NoError(t, err)
	rows, err := book.GetRows("Sheet1", excelize.Options{RawCellValue: true})
	require.NoError(t, err)
	require.Len(t, rows, 4+len(trades))
	require.Equal(t, []string{"=1+1", "10500", "007"}, []string{rows[4][0], rows[4][8], rows[5][0]})
	french := u.open("/orders?lang=fr&search=%3D").follow("CSV")
	require.Contains(t, french.header.Get("Content-Disposition"), "ordres-de-denouement-2026-07-27.csv")
	require.Regexp(t, `(?s)Référence;Origine;.*\n'=1\+1;[^\n]*;A;B;;;1000;10500,00;\d\d/\d\d/2026;`, french.html)

	u.open("/search?q=t5&lang=en").want(http.StatusOK, "T5 ", "T59").follow("See them all").want(http.StatusOK, "T50", "T59")
	s.signIn(m.Member("C", accounts.Bank)).open("/search?q=t5").want(http.StatusOK, "No order, instruction, member or security")

	// The API has no filter for holidays, so these are the console's own.
	for day := range 12 {
		m.Operator.Post("/v1/holidays", J{"date": fmt.Sprint("2029-03-", 10+day), "name": fmt.Sprint("Fête ", day)}).Want(http.StatusCreated)
	}
	u.open("/holidays").want(http.StatusOK, "Contains", "Date: from")
	sifted := u.open("/holidays?find1=FETE+1&from1=2029-03-12&to1=2029-03-20").want(http.StatusOK, "Fête 10")
	require.Equal(t, 1, strings.Count(sifted.text(), "Fête"))
	u.open("/holidays?from1=soon&sort1=99").want(http.StatusUnprocessableEntity, "Is not a date")
}

// severalRows acts on several rows of each list that allows it, and gives those screens and the search's.
func severalRows(t *testing.T) map[string]view {
	t.Helper()
	m := New(t, "sgbv")
	share := m.Share("450")
	broker, bank := m.Member("A", accounts.Broker), m.Member("BANK", accounts.Bank)
	m.Member("B", accounts.Broker)
	s := serve(t, m, console.Settings{})
	a, collector, operator := s.signIn(broker), s.signIn(bank), s.signIn(m.Operator)
	for _, reference := range []string{"X/1", "X 2"} {
		broker.Post("/v1/instructions", J{
			"reference": reference, "direction": "deliver", "counterparty": "B", "isin": share, "quantity": 1,
			"trade_date": Start, "settlement_date": Start,
		}).Want(http.StatusCreated)
		broker.Post("/v1/execution-notices", J{
			"reference": reference, "trade": m.Trade(share, "B", "A", 1, "450", Start), "collector": "BANK", "quantity": 1, "net_amount": "451",
		}).Want(http.StatusCreated)
	}

	holding := a.open("/instructions").tickAll("hold").want(http.StatusOK, "Rows concerned 2")
	holding.send().want(http.StatusOK, "Done 2", "X/1 Done", "On hold")
	holding.send().want(http.StatusConflict, "already sent")
	// A row that was shown as left out stays so, whatever becomes of it before the confirmation.
	broker.Do("PATCH /v1/instructions/X%202", J{"hold": false}).Want(http.StatusOK)
	releasing := a.open("/instructions").tickAll("release").want(http.StatusOK, "Rows concerned 1", "Left out 1")
	broker.Do("PATCH /v1/instructions/X%202", J{"hold": true}).Want(http.StatusOK)
	releasing.send().want(http.StatusOK, "X/1 Done", "X 2 Left out")

	accepting := collector.open("/notices").tickAll("accept")
	accepting.send().want(http.StatusOK, "Done 2")
	require.Len(t, List[J](bank, "/v1/execution-notices?status=accepted&search=x&counterparty=A"), 2)

	stopping := operator.open("/orders?counterparty=BANK").tickAll("hold")
	stopping.send().want(http.StatusUnprocessableEntity, "Is required")
	stopping.send("reason", "Court order").want(http.StatusOK, "Done 2", "The operator holds it")
	require.Equal(t, "counterparty=BANK", stopping.follow("Back to the list").address.RawQuery)
	a.open("/several/orders?do=hold").want(http.StatusOK, "Tick some rows first")
	collector.open("/several/orders?do=hold&row=" + a.open("/search?q=R").all(regexp.MustCompile(`href="/orders/([^"]*)">R`))[0]).
		want(http.StatusNotFound)

	broker.Post("/v1/exchange/orders", J{"reference": "S", "isin": share, "side": "buy", "quantity": 8, "limit": "450"}).Want(http.StatusCreated)
	withdrawing := a.open("/exchange-orders").tickAll("cancel")
	withdrawing.send().want(http.StatusOK, "Done 1", "Cancelled")

	releasing = a.open("/instructions").tickAll("release")
	m.Operator.Post("/v1/members/A/decisions", J{"reference": "S", "status": "suspended", "reason": "Inquiry"}).Want(http.StatusCreated)
	releasing.send().want(http.StatusOK, "Done 0", "Refused 1", "suspended")

	return map[string]view{
		"/search": a.open("/search?q=x/1").want(http.StatusOK, "X/1 Adjustment", "X/1 Deliver"), "/several/orders": stopping,
		"/several/instructions": holding, "/several/notices": accepting, "/several/exchange-orders": withdrawing,
	}
}

func TestALongListSaysWhereItStops(t *testing.T) {
	if !*thorough {
		t.Skip("make crawl runs this")
	}
	m := New(t, "sgbv")
	share := m.Share("10")
	for _, code := range []string{"B0", "B1"} {
		m.Member(code, accounts.Broker)
	}
	pushBulk(m, 0, 2, share, share)
	m.Operator.Get("/v1/orders?sort=amount").Want(http.StatusOK)
	m.Trade(share, "B0", "B1", 1, "10", Start)
	m.Operator.Get("/v1/orders?sort=amount").Refused(http.StatusUnprocessableEntity, "narrow the list")

	const caution = "only the first 10,000 rows"
	sorted := serve(t, m, console.Settings{}).signIn(m.Operator).open("/orders").sortBy("Amount").want(http.StatusOK, caution)
	file := sorted.follow("CSV").html
	require.Contains(t, file, caution)
	require.Equal(t, 10_000, strings.Count(file, ",Pending,"))
}
