package accounts_test

import (
	"fmt"
	"testing"

	"csd/accounts"
	"csd/internal/alert"
	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/settlement"
)

// trio is three banks and a share at 100, of which A holds 1,000.
type trio struct {
	*Market
	a, b, c *Caller
	share   isin.ISIN
}

func newTrio(t *testing.T) trio {
	t.Helper()
	t.Parallel()
	m := New(t, "sgbv")
	s := trio{m, m.Member("A", accounts.Bank), m.Member("B", accounts.Bank), m.Member("C", accounts.Bank), m.Share("100")}
	m.Issue(s.share, "A", 1000)
	return s
}

func (s trio) send(by *Caller, path string, base, fields J) Answer {
	return by.Post(path, With(With(base, J{"reference": s.Reference()}), fields))
}

// made gives the path of what a request has created in a collection.
func made(collection string, a Answer) string {
	return fmt.Sprint(collection, "/", As[J](a.Want(201))["id"])
}

func (s trio) tryFreeze(fields J) Answer {
	return s.send(s.Operator, "/v1/freezes", J{"reason": "Seizure 12"}, fields)
}

func (s trio) freeze(fields J) string { return made("/v1/freezes", s.tryFreeze(fields)) }

func (s trio) lift(freeze string) { s.Operator.Post(freeze+"/lifting", J{"reason": "Paid"}).Want(200) }

// pledge has A pledge to B.
func (s trio) pledge(quantity int64) string {
	terms := J{"kind": "pledge", "isin": s.share, "quantity": quantity, "beneficiary": "B"}
	return made("/v1/restrictions", s.send(s.a, "/v1/restrictions", terms, nil))
}

func (s trio) tryEnforce(by *Caller, pledge string, fields J) Answer {
	return s.send(by, pledge+"/enforcements", J{"reason": "Loan unpaid"}, fields)
}

func (s trio) enforce(pledge string, fields J) string {
	return made("/v1/enforcements", s.tryEnforce(s.b, pledge, fields))
}

// transfer gives the reference of a free transfer of the share.
func (s trio) transfer(from *Caller, to string, quantity int64) string {
	reference := s.Reference()
	from.Post("/v1/transfers", J{"reference": reference, "isin": s.share, "receiver": to, "quantity": quantity}).Want(201)
	return reference
}

func (s trio) reason(order string) settlement.Reason { return s.Operator.Order(order).Reason }

func (s trio) decide(member, status string, fields J) Answer {
	return s.send(s.Operator, "/v1/members/"+member+"/decisions", J{"status": status, "reason": "Board decision"}, fields)
}

// The days of an event.
const exDate, recordDate, paymentDate = "2026-07-28", "2026-07-29", "2026-07-30"

func (s trio) announce(fields J) {
	dates := J{"isin": s.share, "ex_date": exDate, "record_date": recordDate, "payment_date": paymentDate}
	s.send(s.Issuer(), "/v1/corporate-events", dates, fields).Want(201)
}

func (s trio) pay() {
	s.CloseUntil(paymentDate)
	s.Cycle("optimised")
}

// holding gives a member's first position as "quantity restricted frozen".
func (s trio) holding(member string) string {
	h := List[accounts.Holding](s.Operator, "/v1/members/"+member+"/positions")[0]
	return fmt.Sprint(h.Quantity, h.Restricted, h.Frozen)
}

func (s trio) cash(member string) string {
	c := As[accounts.CashBalance](s.Operator.Get("/v1/members/" + member + "/cash"))
	return fmt.Sprint(c.Balance, " ", c.Restricted, " ", c.Frozen)
}

func (s trio) drawCash(member, amount string) Answer {
	return s.send(s.CentralBank, "/v1/cash-transfers", J{"member": member, "direction": "out", "amount": amount}, nil)
}

func (s trio) openAlerts(kind alert.Kind) (open []alert.Alert) {
	for _, a := range List[alert.Alert](s.Operator, "/v1/alerts?open=true") {
		if a.Kind == kind {
			open = append(open, a)
		}
	}
	return open
}
