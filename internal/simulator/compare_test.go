package simulator

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/internal/simulator/model"
)

// The answers are declared here as a client would declare them, and not taken from the product.

type order struct {
	ID string `json:"id"`
	terms
	standing
}

type terms struct {
	Kind               model.Kind `json:"kind"`
	Reference          string     `json:"reference"`
	ISIN               string     `json:"isin"`
	Deliverer          string     `json:"deliverer"`
	DelivererCategory  string     `json:"deliverer_category"`
	DelivererCustodian string     `json:"deliverer_custodian"`
	DelivererCashAgent string     `json:"deliverer_cash_agent"`
	Receiver           string     `json:"receiver"`
	ReceiverCategory   string     `json:"receiver_category"`
	ReceiverCustodian  string     `json:"receiver_custodian"`
	ReceiverCashAgent  string     `json:"receiver_cash_agent"`
	Quantity           int64      `json:"quantity"`
	Amount             string     `json:"amount"`
	TradeDate          string     `json:"trade_date"`
	SettlementDate     string     `json:"settlement_date"`
}

type standing struct {
	DueDate        string `json:"due_date"`
	QuantityLeft   int64  `json:"quantity_left"`
	AmountLeft     string `json:"amount_left"`
	Priority       string `json:"priority"`
	Reason         string `json:"reason"`
	DelivererHolds bool   `json:"deliverer_holds"`
	ReceiverHolds  bool   `json:"receiver_holds"`
}

// predict gives a model's order as the depository must show it.
func (s *simulation) predict(o *model.Order) order {
	figure := func(amount int64) string {
		text, _ := s.optional(amount).(string)
		return text
	}
	d, r, seen := o.Deliverer, o.Receiver, s.counterpart(o)
	return order{
		seen.ID,
		terms{
			o.Kind, cmp.Or(o.Reference, seen.Reference), o.Security.ISIN,
			d.Member, d.Category, d.Custodian, d.CashAgent, r.Member, r.Category, r.Custodian, r.CashAgent,
			o.Quantity, figure(o.Amount), o.TradeDate.String(), o.Date.String(),
		},
		standing{o.Due.String(), o.Left.Quantity, figure(o.Left.Amount), o.Priority.String(), o.Reason, d.Holds, r.Holds},
	}
}

// counterpart gives the depository's order that arrived in the same place, as it was first seen.
func (s *simulation) counterpart(o *model.Order) order {
	if o.Number >= len(s.orders) {
		s.readNewOrders()
	}
	require.Less(s.t, o.Number, len(s.orders), "the depository has no order for %+v in %s", o.Terms, o.Security.ISIN)
	return s.orders[o.Number]
}

func (s *simulation) readNewOrders() {
	var arrived []order
	for after := new(""); after != nil; {
		page := As[struct {
			Items []order `json:"items"`
			Next  *string `json:"next"`
		}](s.csd.Operator.Get("/v1/orders?newest_first=true&limit=12&after=" + *after))
		if i := slices.IndexFunc(page.Items, func(o order) bool { return o.ID == s.newest }); i >= 0 {
			page.Items, page.Next = page.Items[:i], nil
		}
		arrived, after = append(arrived, page.Items...), page.Next
	}
	for _, o := range slices.Backward(arrived) {
		if s.newest = o.ID; o.Kind != model.Proceeds {
			s.orders = append(s.orders, o)
		}
	}
}

func (s *simulation) readOrders(status string) map[string]order {
	orders := map[string]order{}
	for _, o := range List[order](s.csd.Operator, "/v1/orders?status="+status) {
		orders[o.ID] = o
	}
	return orders
}

// leftBy tells the model what an optimised cycle left of each order. One that was cancelled after the cycle did not settle in it.
func (s *simulation) leftBy(pending, cancelled map[string]order) func(*model.Order) model.Lot {
	return func(o *model.Order) model.Lot {
		id := s.counterpart(o).ID
		if _, is := cancelled[id]; is {
			return o.Left
		}
		return model.Lot{Quantity: pending[id].QuantityLeft, Amount: s.amount(pending[id].AmountLeft)}
	}
}

// compareOrders compares the terms of each new order, and how each pending one stands.
func (s *simulation) compareOrders(pending map[string]order, withReasons bool) {
	for _, o := range s.model.Orders[s.compared:] {
		require.Equal(s.t, s.predict(o).terms, s.counterpart(o).terms, "the terms of order %d", o.Number)
	}
	s.compared = len(s.model.Orders)
	require.Empty(s.t, s.orders[s.compared:], "orders that the model does not have")

	unexpected := maps.Clone(pending)
	for _, o := range s.model.Pending() {
		want := s.predict(o)
		got, waits := pending[want.ID]
		require.True(s.t, waits, "order %d must still be pending: %+v", o.Number, want.terms)
		if !withReasons || o.Due > s.model.Today {
			want.Reason = got.Reason
		}
		require.Equal(s.t, want, got, "pending order %d", o.Number)
		delete(unexpected, want.ID)
	}
	require.Empty(s.t, unexpected, "orders that must not be pending")
}

func (s *simulation) compareBalances() {
	type holding struct {
		Member     string `json:"member"`
		Category   string `json:"category"`
		Quantity   int64  `json:"quantity"`
		Restricted int64  `json:"restricted"`
	}
	type cash struct {
		Member  string `json:"member"`
		Balance string `json:"balance"`
	}
	got := map[model.Account]model.Balance{}
	for _, security := range s.model.Securities {
		for _, h := range List[holding](s.csd.Operator, "/v1/securities/"+security.ISIN+"/accounts") {
			got[model.Account{Member: h.Member, ISIN: security.ISIN, Category: h.Category}] = model.Balance{Units: h.Quantity, Restricted: h.Restricted}
		}
	}
	for _, c := range List[cash](s.csd.CentralBank, "/v1/cash") {
		if amount := s.amount(c.Balance); amount != 0 {
			got[model.Cash(c.Member)] = model.Balance{Units: amount}
		}
	}
	require.Equal(s.t, s.model.Balances(), got, "the balances")
	s.model.Tally["balance compared"] += len(got)
}

func (s *simulation) compareInstructions() {
	var want, got []string
	for _, i := range s.model.Unmatched {
		want = append(want, fmt.Sprint(i.Reference, " ", i.Date))
	}
	for _, i := range List[struct {
		Reference string `json:"reference"`
		Date      string `json:"settlement_date"`
	}](s.csd.Operator, "/v1/instructions?status=unmatched") {
		got = append(got, i.Reference+" "+i.Date)
	}
	require.Equal(s.t, want, got, "the unmatched instructions")
}

// line is an account on a statement, whose balances are quantities or figures.
type line[Units any] struct {
	ISIN      string `json:"isin"`
	Category  string `json:"category"`
	Opening   Units  `json:"opening"`
	Closing   Units  `json:"closing"`
	Movements []struct {
		Kind         model.Kind `json:"kind"`
		Counterparty string     `json:"counterparty"`
		Quantity     int64      `json:"quantity"`
		Amount       string     `json:"amount"`
	} `json:"movements"`
}

func (s *simulation) compareStatement(member string, date model.Date) {
	got, caller := map[model.Account]model.Line{}, s.callers[member]
	for _, l := range List[line[int64]](caller, fmt.Sprintf("/v1/members/%s/statements/%s", member, date)) {
		movements := map[model.Movement]int{}
		for _, m := range l.Movements {
			movements[model.Movement{Kind: m.Kind, Counterparty: m.Counterparty, Units: m.Quantity}]++
		}
		got[model.Account{Member: member, ISIN: l.ISIN, Category: l.Category}] = model.Line{Opening: l.Opening, Closing: l.Closing, Movements: movements}
	}
	for _, l := range List[line[string]](caller, fmt.Sprintf("/v1/members/%s/cash-statements/%s", member, date)) {
		movements := map[model.Movement]int{}
		for _, m := range l.Movements {
			movements[model.Movement{Kind: m.Kind, Counterparty: m.Counterparty, Units: s.amount(m.Amount)}]++
		}
		got[model.Cash(member)] = model.Line{Opening: s.amount(l.Opening), Closing: s.amount(l.Closing), Movements: movements}
	}
	require.Equal(s.t, s.model.Statement(member, date), got, "the statement of %s for %s", member, date)
	s.model.Tally["statement compared"]++
}
