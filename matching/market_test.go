package matching_test

import (
	"net/url"
	"os"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/pgtest"
	"csd/matching"
	"csd/settlement"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// The business days that follow Start in Algiers.
const (
	tuesday   = "2026-07-28"
	wednesday = "2026-07-29"
	thursday  = "2026-07-30"
	sunday    = "2026-08-02"
)

// twoBanks is a market with two banks, A and B, and a share at 100.
type twoBanks struct {
	*Market
	t     testing.TB
	a, b  *Caller
	share isin.ISIN
}

func newTwoBanks(t testing.TB, rules string) *twoBanks {
	t.Helper()
	m := New(t, rules)
	return &twoBanks{m, t, m.Member("A", accounts.Bank), m.Member("B", accounts.Bank), m.Share("100")}
}

// delivery is A's side of a sale of 10 shares to B for 1,000, today, but for the changes.
func (d *twoBanks) delivery(changes J) J {
	return With(J{
		"reference": d.Reference(), "direction": "deliver", "counterparty": "B", "isin": d.share, "quantity": 10, "amount": "1000",
		"trade_date": Start, "settlement_date": Start,
	}, changes)
}

// receipt is B's side of it.
func (d *twoBanks) receipt(changes J) J {
	return With(d.delivery(J{"direction": "receive", "counterparty": "A"}), changes)
}

func (d *twoBanks) instruct(c *Caller, body J) matching.Record {
	d.t.Helper()
	return As[matching.Record](c.Post("/v1/instructions", body).Want(201))
}

// agree pairs A's delivery with B's receipt, and gives both as they then stand.
func (d *twoBanks) agree(changes J) (delivery, receipt matching.Record) {
	d.t.Helper()
	delivery, receipt = d.instruct(d.a, d.delivery(changes)), d.instruct(d.b, d.receipt(changes))
	require.Equal(d.t, matching.Matched, receipt.Status)
	return now(d.a, delivery), receipt
}

func path(i matching.Record) string { return "/v1/instructions/" + url.PathEscape(string(i.Reference)) }

func orderPath(i matching.Record) string { return "/v1/orders/" + i.Order.String() }

func now(c *Caller, i matching.Record) matching.Record { return As[matching.Record](c.Get(path(i))) }

func order(c *Caller, i matching.Record) settlement.Dossier {
	return As[settlement.Dossier](c.Get(orderPath(i)))
}

// facts gives the data of a caller's feed entries of one type.
func facts[T any](t testing.TB, c *Caller, topic string) (all []T) {
	t.Helper()
	for _, e := range List[settlement.Entry](c, "/v1/feed") {
		if string(e.Type) == topic {
			all = append(all, *new(T))
			require.NoError(t, json.Unmarshal(e.Data, &all[len(all)-1]))
		}
	}
	return all
}

// mandate has a principal appoint an agent, who accepts.
func mandate(m *Market, principal, agent *Caller, terms J) settlement.Mandate {
	proposed := As[settlement.Mandate](principal.Post("/v1/mandates", With(J{"reference": m.Reference()}, terms)).Want(201))
	return As[settlement.Mandate](agent.Post("/v1/mandates/"+proposed.ID.String()+"/acceptance", nil))
}
