package penalties

import (
	"fmt"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"

	"csd/accounts"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement"
)

func TestWhoOwesWhomForALateOrder(t *testing.T) {
	t.Parallel()
	const seller, buyer, custodian, payer = 11, 12, 13, 14
	names := map[store.MemberID]string{seller: "seller", buyer: "buyer", custodian: "custodian", payer: "payer"}
	// A day costs 50 on the securities, and 100 on the cash: 90 where only the amount is left.
	day := tariff{money.Currency{Decimals: 2}, decimal.NewFromInt(100), decimal.New(5, -1), decimal.New(36, -1)}
	type change func(*lateOrder)
	var (
		sellerHolds    change = func(o *lateOrder) { o.deliverer.holds = true }
		buyerHolds     change = func(o *lateOrder) { o.receiver.holds = true }
		custodianHolds change = func(o *lateOrder) { o.deliverer.agentHolds = true }
		payerHolds     change = func(o *lateOrder) { o.receiver.agentHolds = true }
		buyerIsAgent   change = func(o *lateOrder) { o.deliverer.agent = buyer }
	)
	for _, c := range []struct {
		name    string
		reason  settlement.Reason
		changes []change
		want    string
	}{
		{"no cycle has tried it", "", nil, ""},
		{"no securities", settlement.LacksSecurities, nil, "seller>buyer lacks_securities 50"},
		{"not placed", settlement.NotPlaced, nil, "seller>buyer lacks_securities 50"},
		{"no cash", settlement.LacksCash, nil, "buyer>seller lacks_cash 100"},
		{"over the cap", settlement.OverCap, nil, "buyer>seller lacks_cash 100"},
		{"both lack", settlement.LacksBoth, nil, "seller>buyer lacks_securities 50"},
		{"a hold comes before a lack", settlement.LacksBoth, []change{buyerHolds}, "buyer>seller held 100"},
		{"both hold", settlement.Held, []change{sellerHolds, buyerHolds}, "seller>buyer held 50, buyer>seller held 100"},
		{"agents hold", settlement.Held, []change{custodianHolds, payerHolds}, "custodian>buyer held 50, payer>seller held 100"},
		{"an agent's hold comes before a lack", settlement.LacksCash, []change{custodianHolds}, "custodian>buyer held 50"},
		{"a party and its agent hold", settlement.Held, []change{sellerHolds, custodianHolds}, "seller>buyer held 50"},
		{"the agent is the other party", settlement.Held, []change{buyerIsAgent, custodianHolds}, "buyer>seller held 50"},
		{"and holds twice", settlement.Held, []change{buyerIsAgent, custodianHolds, buyerHolds}, "buyer>seller held 50"},
		{"struck off", settlement.Held, []change{custodianHolds, func(o *lateOrder) { o.deliverer.struckOff = true }}, "seller>buyer held 50"},
		{"the buyer's link", settlement.Linked, []change{func(o *lateOrder) { o.linker = buyer }}, "buyer>seller held 100"},
		{"excused", settlement.Held, []change{sellerHolds, func(o *lateOrder) { o.excused = true }}, ""},
		{"within one member", settlement.LacksBoth, []change{func(o *lateOrder) { o.receiver.member = seller }}, ""},
		{"a free order", settlement.Held, []change{buyerHolds, func(o *lateOrder) { o.amount = 0 }}, "buyer>seller held 50"},
		{"only cash is left", settlement.Held, []change{sellerHolds, func(o *lateOrder) { o.quantity = 0 }}, "seller>buyer held 90"},
		{"half a cent", settlement.LacksSecurities, []change{func(o *lateOrder) { o.quantity = 1 }}, "seller>buyer lacks_securities 0.01"},
		{"half a cent in cash", settlement.LacksCash, []change{func(o *lateOrder) { o.quantity, o.amount = 0, 50_00 }}, "buyer>seller lacks_cash 0.01"},
		{"less than that", settlement.LacksCash, []change{func(o *lateOrder) { o.quantity, o.amount = 0, 49_99 }}, ""},
	} {
		o := lateOrder{
			deliverer: party{member: seller, agent: custodian}, receiver: party{member: buyer, agent: payer},
			quantity: 10_000, amount: 900_000_00, reason: c.reason,
		}
		for _, apply := range c.changes {
			apply(&o)
		}
		var owed []string
		for _, p := range day.charges(o) {
			owed = append(owed, fmt.Sprintf("%s>%s %s %s", names[p.DebtorID], names[p.CreditorID], p.Reason, p.Amount))
		}
		assert.Equal(t, c.want, strings.Join(owed, ", "), c.name)
	}
}

func TestEachKindOfSecurityHasItsRate(t *testing.T) {
	t.Parallel()
	liquid := isin.Complete("XS999999999")
	rates := rulebook.Penalties{LiquidShares: "1", OtherShares: "0.5", SovereignDebt: "0.1", OtherDebt: "0.2", Liquid: []isin.ISIN{liquid}}
	for _, c := range []struct {
		code     isin.ISIN
		kind     accounts.SecurityKind
		treasury bool
		want     money.Figure
	}{
		{liquid, accounts.Share, false, "1"},
		{"", accounts.Share, false, "0.5"},
		{"", accounts.Fund, false, "0.5"},
		{liquid, accounts.Bond, false, "0.2"},
		{"", accounts.Bond, true, "0.1"},
	} {
		var s accounts.Security
		s.ISIN, s.Kind, s.Treasury = c.code, c.kind, c.treasury
		assert.Equal(t, c.want, dailyRate(rates, &s), c)
	}
}
