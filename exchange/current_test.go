package exchange_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/billing"
	. "csd/internal/csdtest"
	"csd/internal/isin"
)

// The figures are those of the BRVM's notices of 2024 to 2026, at second hand.
func TestTodaysBRVMKeepsItsBandsExDatesAndFees(t *testing.T) {
	t.Parallel()
	m := New(t, "brvm-current")
	broker := m.Member("A", accounts.Broker)
	m.Member("B", accounts.Broker)
	listing := func(s isin.ISIN) J { return As[J](broker.Get("/v1/exchange/listings/" + string(s))) }
	order := func(s isin.ISIN, limit string) Answer {
		ticket := J{"reference": m.Reference(), "isin": s, "side": "buy", "quantity": 1, "limit": limit, "validity": "until_executed"}
		return broker.Post("/v1/exchange/orders", ticket)
	}
	m.Exchange.Post("/v1/exchange/session", J{"phase": "pre_opening"}).Want(200)
	for reference, band := range map[string][2]string{
		"4385": {"4060", "4710"}, "10215": {"9450", "10980"}, "1345": {"1245", "1445"}, "5150": {"4765", "5535"},
		"3890": {"3600", "4180"}, "13": {"12", "14"},
	} {
		share := m.Share(reference)
		order(share, band[0]).Want(201)
		order(share, "20000").Refused(422, "outside the band, which runs from "+band[0]+" to "+band[1])
	}
	order(m.Security(J{"kind": "bond", "par_value": "1250", "reference_price": "1250"}), "1277.77").Want(201)

	dividend := func(gross string) J {
		return J{"kind": "cash_dividend", "amount_per_unit": gross, "withholding": []J{
			{"category": "house", "rate": "10"}, {"category": "clients", "rate": "12"},
		}}
	}
	bonus := func(held int) J { return J{"kind": "bonus_issue", "new_units": 1, "old_units": held} }
	after := map[isin.ISIN]string{}
	for _, c := range []struct {
		before, after string
		event         J
	}{
		{"16975", "16275", dividend("800")},
		{"28900", "27160", J{"kind": "cash_dividend", "amount_per_unit": "1740"}},
		{"28900", "27160", dividend("1977.27")},
		{"9420", "8835", J{"kind": "cash_dividend", "amount_per_unit": "585"}},
		{"2020", "1345", bonus(2)},
		{"4690", "3125", bonus(2)},
		{"7775", "3885", bonus(1)},
	} {
		share := m.Share(c.before)
		after[share] = c.after
		order(share, c.before).Want(201)
		event := With(c.event, J{"reference": m.Reference(), "isin": share, "record_date": "2026-08-04", "payment_date": "2026-08-05"})
		m.Issuer().Post("/v1/corporate-events", With(event, J{"ex_date": "2026-07-31"})).Refused(422, "5 business days")
		e := As[J](m.Issuer().Post("/v1/corporate-events", With(event, J{"ex_date": "2026-08-03"})).Want(201))
		require.Equal(t, "awaiting_validation", e["status"])
		m.Operator.Post(fmt.Sprint("/v1/corporate-events/", e["id"], "/validation"), J{}).Want(200)
	}
	m.Trade(m.Share("5000"), "A", "B", 200, "5000", Start)
	m.CloseUntil("2026-08-03")
	for share, reference := range after {
		require.Equal(t, reference, listing(share)["reference_price"])
	}
	require.Len(t, List[J](broker, "/v1/exchange/orders?status=cancelled"), len(after))

	charged := map[billing.Fee]string{}
	invoice := List[billing.Invoice](broker, "/v1/invoices")[0]
	for _, line := range As[billing.Itemised](broker.Get(fmt.Sprint("/v1/invoices/", invoice.ID))).Lines {
		charged[line.Fee] = string(line.Amount)
	}
	require.Equal(t, []string{"2000", "1000"}, []string{charged[billing.Trading], charged[billing.TradeSettlement]})
}
