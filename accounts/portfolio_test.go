package accounts_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"csd/accounts"
	"csd/corporate/register"
	. "csd/internal/csdtest"
)

// tryPortfolio asks to move A's house account to C.
func (s trio) tryPortfolio(by *Caller, fields J) Answer {
	return s.send(by, "/v1/portfolio-transfers", J{"member": "A", "receiver": "C", "reason": "New custodian"}, fields)
}

func TestAPortfolioMovesOnConsentWithItsPledgesAndRaisesNoClaim(t *testing.T) {
	s := newTrio(t)
	s.Fund(IssuerCode, "1000")
	pledge := s.pledge(100)
	s.announce(J{"kind": "cash_dividend", "amount_per_unit": "1"})
	s.Close()
	s.tryPortfolio(s.b, nil).Refused(403, "only its own")
	s.tryPortfolio(s.a, J{"receiver": IssuerCode}).Refused(422, "keeps clients' accounts")
	refused := made("/v1/portfolio-transfers", s.tryPortfolio(s.a, nil))
	s.tryPortfolio(s.a, nil).Refused(409, "awaits its consent")
	s.c.Post(refused+"/rejection", nil).Want(200)
	s.c.Post(refused+"/acceptance", nil).Refused(409, "rejected")

	s.decide("A", "struck_off", nil).Want(201)
	transfer := made("/v1/portfolio-transfers", s.tryPortfolio(s.a, nil))
	assert.Zero(t, s.Position(s.share, "C"))
	s.c.Post(transfer+"/acceptance", nil).Want(200)
	s.c.Post(transfer+"/acceptance", nil).Want(200)
	assert.Equal(t, "1000 100 0", s.holding("C"))
	assert.EqualValues(t, 100, List[accounts.Holding](s.a, "/v1/members/A/positions?date="+Start)[0].Restricted)
	assert.Contains(t, s.b.Topics(), "restriction.moved")

	s.pay()
	assert.Zero(t, s.Cycle("line").Pending)
	assert.Equal(t, "1000.00", s.Cash("C"))
	s.b.Post(pledge+"/release", nil).Want(200)
	assert.Equal(t, "1000 0 0", s.holding("C"))
}

func TestTheOperatorMovesAFrozenPortfolioWithItsFreezes(t *testing.T) {
	s := newTrio(t)
	s.Issue(s.share, "C", 50)
	pledge := s.pledge(100)
	freeze := s.freeze(J{"scope": "member", "member": "A"})
	superseded := made("/v1/portfolio-transfers", s.tryPortfolio(s.a, J{"receiver": "B"}))
	s.decide("A", "suspended", nil).Want(201)
	s.b.Post(superseded+"/acceptance", nil).Refused(409, "suspended")

	s.tryPortfolio(s.Operator, nil).Want(201)
	s.b.Post(superseded+"/acceptance", nil).Refused(409, "rejected")
	assert.Equal(t, "1050 100 900", s.holding("C"), "the receiver's own stay free")
	s.b.Post(pledge+"/release", nil).Want(200)
	assert.Equal(t, "1050 0 1000", s.holding("C"))
	s.lift(freeze)
	assert.Equal(t, "1050 0 0", s.holding("C"))
	s.tryPortfolio(s.Operator, nil).Refused(409, "holds nothing")
}

func TestRegistersFollowAPortfolioAndASuspendedSecurityStays(t *testing.T) {
	s := newTrio(t)
	registered := s.Share("100")
	path := fmt.Sprint("/v1/securities/", registered, "/register")
	s.Issue(registered, "A/house/registered", 30)
	holder := J{"identifier": "1", "name": "Example", "address": "1 Example Street", "nationality": "DZ"}
	s.send(s.Issuer(), path, J{"holders": []J{With(holder, J{"administrator": "A", "category": "house", "quantity": 30})}}, nil).Want(201)
	s.send(s.a, "/v1/slips", J{"kind": "to_bearer", "isin": registered, "quantity": 5, "category": "house", "holder": holder}, nil).Want(201)
	s.announce(J{"kind": "split", "new_units": 2, "old_units": 1})
	s.CloseUntil(paymentDate)

	done := As[accounts.PortfolioTransfer](s.tryPortfolio(s.Operator, J{"receiver_category": "clients"}))
	assert.Equal(t, []accounts.PortfolioPosition{
		{ISIN: s.share, Form: accounts.Bearer, Quantity: 1000, Stayed: accounts.SecuritySuspended},
		{ISIN: registered, Form: accounts.Registered, Quantity: 30},
	}, done.Positions)
	assert.EqualValues(t, "C", List[register.Entry](s.Issuer(), path)[0].Administrator)
	assert.True(t, As[register.Reconciliation](s.Issuer().Get(path+"/reconciliation")).Reconciled)
	assert.Contains(t, s.Issuer().Topics(), "register.handed_over")

	s.pay()
	s.tryPortfolio(s.Operator, nil).Want(201)
	assert.EqualValues(t, 2000, s.Position(s.share, "C"))
}

func TestAFrozenQuantitysBonusIsFrozenThoughItsPortfolioHasMoved(t *testing.T) {
	s := newTrio(t)
	s.Issue(s.share, "C", 50)
	s.freeze(J{"scope": "position", "member": "A", "isin": s.share, "quantity": 30})
	s.announce(J{"kind": "bonus_issue", "new_units": 1, "old_units": 1})
	s.CloseUntil(paymentDate)
	s.tryPortfolio(s.Operator, nil).Want(201)
	s.pay()
	assert.Equal(t, "1000 0 30", s.holding("A"), "the bonus goes to the holder of the record date")
	assert.Equal(t, "1100 0 30", s.holding("C"), "the receiver's own bonus is free")
}
