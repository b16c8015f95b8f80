package simulator

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/systemtest/simulator/model"
)

// The answers are declared here as a client would declare them, and not taken from the product.

type order struct {
	ID                string `json:"id"`
	ReceiverReference string `json:"receiver_reference"`
	terms
	standing
}

// subscription reports whether the order buys new securities for rights. No other order of an event has both legs.
func (o order) subscription() bool {
	return o.Kind == model.Proceeds && o.Quantity > 0 && o.Amount != ""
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
	DueDate             string `json:"due_date"`
	QuantityLeft        int64  `json:"quantity_left"`
	AmountLeft          string `json:"amount_left"`
	Priority            string `json:"priority"`
	Reason              string `json:"reason"`
	DelivererHolds      bool   `json:"deliverer_holds"`
	ReceiverHolds       bool   `json:"receiver_holds"`
	DelivererAgentHolds bool   `json:"deliverer_agent_holds"`
	ReceiverAgentHolds  bool   `json:"receiver_agent_holds"`
	OperatorHolds       bool   `json:"operator_holds"`
	Linked              bool   `json:"linked"`
}

// predict gives a model's order as the depository must show it.
func (s *simulation) predict(o *model.Order) order {
	figure := func(amount int64) string {
		text, _ := s.optional(amount).(string)
		return text
	}
	d, r, seen := o.Deliverer, o.Receiver, s.counterpart(o)
	return order{
		seen.ID, seen.ReceiverReference,
		terms{
			o.Kind, cmp.Or(o.Reference, seen.Reference), o.Security.ISIN,
			d.Member, d.Category, d.Custodian, d.CashAgent, r.Member, r.Category, r.Custodian, r.CashAgent,
			o.Quantity, figure(o.Amount), o.TradeDate.String(), o.Date.String(),
		},
		standing{
			o.Due.String(), o.Left.Quantity, figure(o.Left.Amount), o.Priority.String(), o.Reason,
			d.Holds, r.Holds, d.AgentHolds, r.AgentHolds, o.OperatorHolds, o.Linker() != "",
		},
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
		s.newest, s.seen[o.ID] = o.ID, o
		if o.Kind != model.Proceeds || o.subscription() {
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
	got := s.readBalances(s.readSecurities())
	require.Empty(s.t, changes(s.model.Balances(), got), "the balances")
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
