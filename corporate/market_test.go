package corporate_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"csd/accounts"
	"csd/corporate"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/isin"
)

// The business days of the tests. Both markets are open on all but the Sunday, which is Algiers' alone.
const (
	monday     = Start
	tuesday    = "2026-07-28"
	wednesday  = "2026-07-29"
	thursday   = "2026-07-30"
	sunday     = "2026-08-02"
	nextMonday = "2026-08-03"
)

const events = "/v1/corporate-events"

// market is a market with three members and a share at 100, whose events go ex on Tuesday, are
// recorded on Wednesday and pay on Thursday.
type market struct {
	*Market
	a, b, c *Caller
	share   isin.ISIN
}

func newMarket(t *testing.T, rules string) *market {
	t.Helper()
	m := New(t, rules)
	return &market{m, m.Member("A", accounts.Broker), m.Member("B", accounts.Broker), m.Member("C", accounts.Bank), m.Share("100")}
}

func (m *market) terms(fields J) J {
	return With(J{
		"reference": m.Reference(), "isin": m.share, "kind": "cash_dividend",
		"ex_date": tuesday, "record_date": wednesday, "payment_date": thursday,
	}, fields)
}

// announce gives the path of a new event.
func (m *market) announce(fields J) string {
	return events + "/" + As[corporate.Event](m.Issuer().Post(events, m.terms(fields)).Want(http.StatusCreated)).ID.String()
}

// validated is announce for an event that may be unusual.
func (m *market) validated(fields J) string {
	path := m.announce(fields)
	m.Operator.Post(path+"/validation", J{}).Want(http.StatusOK)
	return path
}

func (m *market) price(security isin.ISIN) string {
	return string(As[accounts.Security](m.a.Get("/v1/securities/" + string(security))).ReferencePrice)
}

func (m *market) event(path string) corporate.Event { return As[corporate.Event](m.Operator.Get(path)) }

func (m *market) funding(path string) corporate.Funding {
	return As[corporate.Funding](m.Operator.Get(path + "/funding"))
}

func (m *market) cash(members ...string) (balances []string) {
	for _, member := range members {
		balances = append(balances, m.Cash(member))
	}
	return balances
}

func (m *market) positions(security isin.ISIN, names ...string) (balances []int64) {
	for _, account := range names {
		balances = append(balances, m.Position(security, account))
	}
	return balances
}

func count(topics []string, topic string) int {
	return len(slices.DeleteFunc(topics, func(t string) bool { return t != topic }))
}

// alerts gives the kinds of the open alerts that are about events.
func (m *market) alerts() (kinds []alert.Kind) {
	for _, a := range List[alert.Alert](m.Operator, "/v1/alerts?open=true") {
		if strings.HasSuffix(string(a.Kind), "_event") {
			kinds = append(kinds, a.Kind)
		}
	}
	return kinds
}
