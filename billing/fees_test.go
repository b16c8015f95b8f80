package billing_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/billing"
	"csd/corporate/register"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement"
)

// only gives a rulebook in which everything is free, but for the settings given.
func only(settings ...string) string {
	text := "extends = 'sgbv'\n[fees]\n" + strings.Join(settings, "\n") + "\n"
	for _, fee := range []string{"membership", "custody_value", "custody_quantity", "movement", "admission", "identification", "event", "trading"} {
		if !strings.Contains(text, "\n"+fee+" =") {
			text += fee + " = []\n"
		}
	}
	return text
}

func bill(m *Market, through string) Answer {
	return m.Operator.Post("/v1/billing-runs", J{"reference": m.Reference(), "through": through})
}

// lines gives the lines of each of a member's invoices, having checked each against its detail.
func lines(t *testing.T, c *Caller) (invoices [][]string) {
	t.Helper()
	for _, invoice := range List[billing.Invoice](c, "/v1/invoices") {
		path := fmt.Sprint("/v1/invoices/", invoice.ID)
		var said []string
		for _, line := range As[billing.Itemised](c.Get(path)).Lines {
			var basis, amount decimal.Decimal
			for _, item := range List[billing.Item](c, fmt.Sprint(path, "/lines/", line.Line, "?limit=2")) {
				basis, amount = basis.Add(item.Basis.OrZero().Mul(decimal.NewFromInt(item.Times))), amount.Add(item.Amount.OrZero())
			}
			require.Equal(t, string(line.Basis), basis.String(), line)
			require.True(t, amount.IsZero() || amount.Equal(line.Amount.OrZero()), "%v has items of %s", line, amount)
			said = append(said, strings.Join(strings.Fields(fmt.Sprintln(line.Fee, line.SecurityKind, line.Operation, line.Amount)), " "))
		}
		invoices = append(invoices, said)
	}
	return invoices
}

func TestTheLastCloseOfTheMonthBillsByTheShippedScales(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	seller, buyer, share := m.Member("SELLER", accounts.Broker), m.Member("BUYER", accounts.Bank), m.Share("1000")
	m.Issue(share, "SELLER", 3_650_000)
	m.Fund("BUYER", "365000000")
	m.Trade(share, "SELLER", "BUYER", 365_000, "1000", LongAgo)
	m.Cycle(rulebook.Line)
	m.CloseUntil("2026-07-30")
	require.Empty(t, List[billing.Invoice](m.Operator, "/v1/invoices"))
	m.Close() // Thursday: the holdings stand until Sunday, which makes six days.

	require.Equal(t, [][]string{{
		"membership 100000.00",
		"custody_value share 4460.96",   // (1e9 × 0.01% + 2.285e9 × 0.0075%) × 6/365
		"custody_quantity share 540.00", // 3,285,000 × 0.01 × 6/365
		"movement share issuance 50.00", "movement share trade 20.00", "trading share 100000.00",
	}}, lines(t, seller))
	require.Equal(t, [][]string{{
		"membership 100000.00", "custody_value share 600.00", "custody_quantity share 60.00", "movement share trade 20.00", "trading share 100000.00",
	}}, lines(t, buyer))
	require.Equal(t, [][]string{{"membership 50000.00", "admission share 100000.00"}}, lines(t, m.Issuer()))

	invoices := List[billing.Invoice](m.Regulator, "/v1/invoices")
	for i, invoice := range invoices {
		require.Equal(t, fmt.Sprintf("F%06d 2026-07-27 2026-07-30 2026-08-30 unpaid", i+1), fmt.Sprint(invoice.Number, " ", invoice.From, invoice.Through, invoice.DueDate, " ", invoice.Status))
	}
	require.EqualValues(t, "200000.00", List[billing.Run](m.Operator, "/v1/billing-runs")[0].Trading)
	require.Contains(t, buyer.Topics(), "invoice.issued")
	require.Equal(t, "0.00", m.Cash("BUYER"))
	require.Equal(t, "365000000.00", m.Cash("SELLER"), "nothing is debited by itself")

	path := fmt.Sprint("/v1/invoices/", invoices[0].ID)
	buyer.Get(path).Refused(404)
	buyer.Get(path + "/lines/1").Refused(404)
	buyer.Get("/v1/invoices?member=SELLER").Refused(403)
	seller.Get(path+"/lines/7").Refused(404, "no such line")
}

func TestMembershipIsChargedOnceInEachYear(t *testing.T) {
	t.Parallel()
	m := NewOn(t, only("membership = [{member = 'broker', fixed = '10'}, {fixed = '30'}]"), "2026-12-29")
	bank := m.Member("BANK", accounts.Bank)
	m.Close()
	broker := m.Member("BROKER", accounts.Broker)
	bill(m, "2026-12-29").Want(http.StatusCreated)
	require.Empty(t, lines(t, broker))
	m.CloseUntil("2027-01-05")
	bill(m, "2027-01-03").Want(http.StatusCreated)
	bill(m, "2027-01-04").Want(http.StatusCreated)
	require.Equal(t, [][]string{{"membership 30.00"}, {"membership 30.00"}}, lines(t, bank))
	require.Equal(t, [][]string{{"membership 10.00"}, {"membership 10.00"}}, lines(t, broker))
}

func TestMovementTiersRunOverThePeriodHoweverItIsBilled(t *testing.T) {
	t.Parallel()
	m := New(t, only("movement = [{operation = 'issuance'}, {tiers = [{over = '1', each = '10'}, {over = '4', each = '1'}]}]"))
	bank, share := m.Member("BANK", accounts.Bank), m.Share("100")
	m.Issue(share, "BANK", 100)
	move := func() { // a debit and a credit
		bank.Post("/v1/transfers", J{"reference": m.Reference(), "isin": share, "quantity": 1, "receiver": "BANK", "receiver_category": "clients"}).Want(http.StatusCreated)
		m.Cycle(rulebook.Line)
	}
	move()
	m.Close()
	move() // after the day that is billed
	bill(m, Start).Want(http.StatusCreated)
	move()
	m.CloseUntil("2026-08-02")
	move()
	m.Close()
	bill(m, "2026-08-02").Want(http.StatusCreated)
	require.Equal(t, [][]string{{"movement share transfer 10.00"}, {"movement share transfer 22.00"}, {"movement share transfer 10.00"}}, lines(t, bank))
}

func TestNothingIsBilledTwice(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("BANK", accounts.Bank)
	for _, through := range []string{Start, "2026-07-26", "2026-08-03"} {
		bill(m, through).Refused(422, "has closed")
	}
	m.Operator.Post("/v1/billing-runs", J{"reference": "B"}).Refused(422, "through")
	m.Close()
	require.Equal(t, map[int]int{201: 1, 409: 5}, Together(6, func(int) Answer { return bill(m, Start) }))

	m.CloseUntil("2026-07-30")
	body := J{"reference": "B", "through": "2026-07-29"}
	m.Operator.Post("/v1/billing-runs", body).Want(http.StatusCreated)
	m.Operator.Post("/v1/billing-runs", body).Want(http.StatusOK)
	bill(m, "2026-07-28").Refused(409, "billed already")
	m.Close()
	m.Operator.Post("/v1/day/close", J{"business_date": "2026-07-30"}).Want(http.StatusOK)
	require.Len(t, List[billing.Run](m.Operator, "/v1/billing-runs"), 3)
	require.Len(t, List[billing.Invoice](m.Operator, "/v1/invoices"), 1)
}

func TestTheExchangesFeeFallsOnEachSideOfEachTradeThatStands(t *testing.T) {
	t.Parallel()
	m := New(t, strings.Replace(only(), "trading = []\n", "", 1))
	seller, buyer := m.Member("SELLER", accounts.Broker), m.Member("BUYER", accounts.Broker)
	share, bond := m.Share("100"), m.Security(J{"kind": "bond", "par_value": "10000"})
	cancel := func(reference string) {
		require.NoError(t, m.Store.Write(t.Context(), store.System, "cancel", func(tx *store.Tx) error {
			ids, err := store.All[settlement.OrderID](t.Context(), tx, "SELECT id FROM orders WHERE reference = $1", reference)
			require.NoError(t, err)
			_, err = settlement.Cancel(t.Context(), tx, ids, "by an official")
			return err
		}))
	}
	m.Trade(share, "SELLER", "BUYER", 1, "100", Start)              // the minimum, 10
	m.Trade(share, "SELLER", "BUYER", 1, "100", Start)              // and again
	m.Trade(share, "SELLER", "BUYER", 1_000_000, "100", Start)      // the maximum, 100,000
	m.Trade(share, "SELLER", "SELLER/clients", 1, "10030", LongAgo) // 15.045 rounds to 15.05, twice
	expired := m.Trade(bond, "SELLER", "BUYER", 10, "99", Start)    // 0.10% of 99,000
	cancel(m.Trade(share, "SELLER", "BUYER", 500, "100", Start))
	m.Close()
	bill(m, Start).Want(http.StatusCreated)
	cancel(expired)
	require.Equal(t, [][]string{{"trading bond 99.00", "trading share 100050.10"}}, lines(t, seller))
	require.Equal(t, [][]string{{"trading bond 99.00", "trading share 100020.00"}}, lines(t, buyer))
}

func TestATradeThatIsReplacedAndThenCancelledIsNotBilled(t *testing.T) {
	t.Parallel()
	m := New(t, only("trading = [{tiers = [{percent = '1'}]}]"))
	seller, share := m.Member("SELLER", accounts.Broker), m.Share("100")
	m.Member("BUYER", accounts.Broker)
	trade := func(quantity int64) string {
		return "/v1/orders/" + m.Operator.Order(m.Trade(share, "SELLER", "BUYER", quantity, "100", Start)).ID.String()
	}
	correct := func(path string) string {
		corrected := m.Exchange.Post(path+"/correction", J{"reference": m.Reference(), "reason": "Mistyped", "price": "101"})
		return "/v1/orders/" + As[settlement.Record](corrected).ID.String()
	}
	cancel := func(path string) { m.Exchange.Post(path+"/cancellation", J{"reason": "Void"}).Want(http.StatusOK) }
	correct(trade(1)) // It stands, and is billed once, at 101.
	cancel(correct(trade(10)))

	m.Issue(share, "SELLER", 100)
	trade(100)
	m.Issuer().Post("/v1/corporate-events", J{
		"reference": "E", "isin": share, "kind": "split", "new_units": 2, "old_units": 1,
		"ex_date": "2026-07-28", "record_date": "2026-07-28", "payment_date": "2026-07-29",
	}).Want(http.StatusCreated)
	m.CloseUntil("2026-07-29")
	m.Cycle(rulebook.Line)
	transformed := slices.DeleteFunc(List[settlement.Record](seller, "/v1/orders?status=pending"), func(o settlement.Record) bool {
		return o.Quantity != 200
	})
	require.Len(t, transformed, 1)
	cancel("/v1/orders/" + transformed[0].ID.String())

	m.CloseUntil("2026-08-02")
	require.Equal(t, [][]string{{"trading share 1.01"}}, lines(t, seller))
}

func TestAWithdrawnAdmissionIsNotBilled(t *testing.T) {
	t.Parallel()
	m := New(t, only("admission = [{fixed = '7'}]"))
	m.Share("100")
	mistaken := m.Share("100")
	m.Close()
	m.Operator.Post(fmt.Sprint("/v1/securities/", mistaken, "/withdrawal"), J{"reason": "Mistyped"}).Want(http.StatusOK)
	m.CloseUntil("2026-08-02")
	require.Equal(t, [][]string{{"admission share 7.00"}}, lines(t, m.Issuer()))
}

func TestACancelledIdentificationIsNotBilled(t *testing.T) {
	t.Parallel()
	m := New(t, only("identification = [{fixed = '100'}]"))
	m.Member("BANK", accounts.Bank)
	open := func() register.Identification {
		share := m.Share("100")
		m.Issue(share, "BANK/clients", 10)
		request := J{"reference": m.Reference(), "isin": share, "statutes": "12", "deadline": "2026-07-28"}
		return As[register.Identification](m.Issuer().Post("/v1/identifications", request))
	}
	answered, cancelled := open(), open()
	m.Token(store.Member, "BANK").Post(fmt.Sprint("/v1/identifications/", answered.ID, "/answers"),
		J{"reference": "A", "holders": []J{{"identifier": "1", "name": "Example One", "quantity": 10}}}).Want(http.StatusCreated)
	m.Operator.Post(fmt.Sprint("/v1/identifications/", cancelled.ID, "/cancellation"), J{"reason": "Unanswered"}).Want(http.StatusOK)
	m.CloseUntil("2026-08-02")
	require.Equal(t, [][]string{{"identification share 100.00"}}, lines(t, m.Issuer()))
}

func TestCustodyFollowsEachDaysHoldingPriceAndScale(t *testing.T) {
	t.Parallel()
	scale := "custody_value = [{security = 'treasury'}, {tiers = [{percent = '%s'}]}]"
	m := New(t, only(fmt.Sprintf(scale, "3.65")))
	bank := m.Member("BANK", accounts.Bank)
	share, bond := m.Share("100"), m.Security(J{"kind": "bond", "par_value": "1000", "reference_price": "50"})
	m.Issue(m.Security(J{"kind": "bond", "par_value": "1000", "treasury": true}), "BANK", 1000)
	m.Issue(share, "BANK", 1000)
	m.Operator.Post("/v1/rulebooks", J{"effective_date": "2026-07-29", "text": only(fmt.Sprintf(scale, "36.5"))}).Want(http.StatusCreated)
	m.Close()
	m.Operator.Do(fmt.Sprint("PATCH /v1/securities/", share), J{"reference_price": "200"}).Want(http.StatusOK)
	m.Issue(bond, "BANK/clients", 1000)
	m.CloseUntil("2026-08-02")
	require.Equal(t, [][]string{
		{"custody_value bond 50.00", "custody_value share 30.00"},
		{"custody_value bond 2000.00", "custody_value share 800.00"},
	}, lines(t, bank))
}

func TestAnIssuerPaysForAdmissionAndIdentification(t *testing.T) {
	t.Parallel()
	m := New(t, only("admission = [{security = 'fund', fixed = '7'}]", "identification = [{fixed = '100', tiers = [{each = '5'}]}]"))
	bank, share := m.Member("BANK", accounts.Bank), m.Share("100")
	m.Security(J{"kind": "fund"})
	m.Issue(share, "BANK/clients", 10)
	opened := As[register.Identification](m.Issuer().Post("/v1/identifications", J{"reference": "I", "isin": share, "statutes": "12", "deadline": "2026-07-28"}))
	bank.Post(fmt.Sprint("/v1/identifications/", opened.ID, "/answers"), J{"reference": "A", "holders": []J{
		{"identifier": "1", "name": "Example One", "quantity": 4}, {"identifier": "2", "name": "Example Two", "quantity": 6},
	}}).Want(http.StatusCreated)
	m.CloseUntil("2026-08-02")
	require.Equal(t, [][]string{{"admission fund 7.00", "identification share 110.00"}}, lines(t, m.Issuer()))
}

func TestAnIssuerPaysForAnEventOnceItIsPaid(t *testing.T) {
	t.Parallel()
	m := New(t, only("event = [{operation = 'split', fixed = '100', tiers = [{each = '5'}]}]", "trading = [{tiers = [{percent = '1'}]}]"))
	seller, share := m.Member("SELLER", accounts.Broker), m.Share("100")
	m.Member("BUYER", accounts.Broker)
	m.Issue(share, "SELLER", 10)
	m.Issue(share, "SELLER/clients", 10)
	m.Trade(share, "SELLER", "BUYER", 10, "100", Start)
	m.Issuer().Post("/v1/corporate-events", J{
		"reference": "E", "isin": share, "kind": "split", "new_units": 2, "old_units": 1,
		"ex_date": "2026-07-28", "record_date": "2026-07-28", "payment_date": "2026-07-29",
	}).Want(http.StatusCreated)
	m.CloseUntil("2026-07-29")
	bill(m, "2026-07-28").Want(http.StatusCreated)
	require.Empty(t, lines(t, m.Issuer()))

	m.Cycle(rulebook.Line)
	m.CloseUntil("2026-08-02")
	require.Equal(t, [][]string{{"event share split 110.00"}}, lines(t, m.Issuer()))
	require.Contains(t, seller.Topics(), "event.regularised")
	require.Equal(t, [][]string{{"trading share 10.00"}}, lines(t, seller), "the transformed trade is billed once")
}

func TestALongerPeriodIsBilledAtItsOwnEnd(t *testing.T) {
	t.Parallel()
	for date, want := range map[string]int{"2026-08-31": 0, "2026-09-30": 1} {
		m := NewOn(t, "extends = 'brvm'\n[fees]\nperiod_months = 3", date)
		bank := m.Member("BANK", accounts.Bank)
		m.Close()
		require.Equal(t, [][]string{{"membership 500000"}}[:want], append([][]string{}, lines(t, bank)...), date)
	}
}

func TestFaultyScalesNameTheSetting(t *testing.T) {
	t.Parallel()
	for setting, want := range map[string]string{
		"period_months = 5":                                        "must divide 12",
		"membership = [{member = 'insurer'}]":                      `fees.membership[0].member "insurer"`,
		"membership = [{security = 'share'}]":                      "has no meaning",
		"admission = [{fixed = '0.001'}]":                          "not an amount of DZD",
		"admission = [{fixed = '1'}, {security = 'bond'}]":         "fees.admission[1] never applies",
		"trading = [{tiers = [{each = '1'}]}]":                     "named percent",
		"trading = [{minimum = '2', maximum = '1'}]":               "below the minimum",
		"movement = [{tiers = [{each = '-1'}]}]":                   "zero or more",
		"movement = [{tiers = [{each = '2'}, {each = '1'}]}]":      "rising thresholds",
		"penalties = {liquid = ['US0378331004'], other_debt = ''}": "not an ISIN",
	} {
		_, err := rulebook.Parse(only(setting))
		require.ErrorContains(t, err, want, setting)
	}
}
