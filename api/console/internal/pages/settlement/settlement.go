package settlement

import (
	"slices"

	"github.com/google/uuid"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement"
)

func settlementScreens() []Screen {
	const watchers = Overseers | Bankers
	return []Screen{
		{"/orders", "Settlement orders", orders, Everyone, Everyone},
		{"/orders/{id}", "Settlement order", order, Everyone, Nobody},
		{severalOrdersPath, "Several rows", actOnOrders, Participants | Bankers | Operators | Officials | ToWrite, Nobody},
		{"/orders/transfer", "Free transfer", orderTransfer, Participants | ToWrite, Nobody},
		{"/cycles", "Cycles", cycles, watchers, watchers},
		{"/cycles/new", "Run a cycle", runCycle, Operators | ToWrite, Nobody},
		{"/cycles/{id}", "Cycle", cycle, watchers, Nobody},
		{"/cycles/{id}/acknowledge", "Acknowledge", acknowledge, Bankers | ToWrite, Nobody},
		{"/cash", "Members' cash", cashBalances, watchers, watchers},
		{"/cash/new", "Fund or draw", transferCash, Bankers | ToWrite, Nobody},
		{"/cash/reconcile", "Reconcile", reconcile, Bankers | ToWrite, Nobody},
	}
}

func orders(v *Visit) {
	v.Offer("/orders/transfer")
	status := Pick("status", "Status", settlement.Pending, settlement.Settled, settlement.Cancelled)
	filters := Criteria(append(v.ByMember(), status, ByCause(), Only("held", "Only those on hold"))...)
	severalOrders(v).List(v, "/v1/orders?newest_first=true",
		"There is no order yet. Trades, matched instructions and transfers all arrive here.", filters...)
}

// ByCause is the filter by why an order is pending.
func ByCause() Filter {
	return Pick("cause", "Cause", settlement.LacksSecurities, settlement.LacksCash, settlement.LacksBoth, settlement.Held,
		settlement.Linked, settlement.Suspended, settlement.Frozen, settlement.OverCap, settlement.NotPlaced)
}

func OrderRow(o settlement.Record) Row {
	return slices.Concat(Row{
		{"Reference", Text(o.Reference).To("/orders/%s", o.ID).Noted(Text(o.ReceiverReference).When(o.ReceiverReference != o.Reference))},
		{"Origin", Word(o.Kind)},
		{"Security", Security(o.ISIN)},
	}, shared.Parties(o.Deliverer, o.Receiver, o.Quantity), Row{
		{"Quantity", Some(o.Quantity)},
		{"Amount", Figure(o.Amount)},
		{"Settlement date", Date(o.SettlementDate)},
		{"Status", Status(o.Status)},
		{"Why it waits", whyPending(o)},
	})
}

// whyPending says who lacks what. The API gives how much only to those who may know.
func whyPending(o settlement.Record) Cell {
	giver, payer := Text(o.DelivererCustodian).Or(Text(o.Deliverer)), Text(o.ReceiverCashAgent).Or(Text(o.Receiver))
	securities := Said("%s lacks %s securities.", giver, Integer(o.LacksSecurities)).When(o.LacksSecurities > 0).
		Or(Said("%s lacks securities.", giver))
	funds := Said("%s lacks %s.", payer, Cash(o.LacksCash)).When(o.LacksCash != "").Or(Said("%s lacks cash.", payer))
	switch {
	case o.Status != settlement.Pending:
		return Text("")
	case o.OperatorHolds:
		return Said("The operator holds it.")
	case o.DelivererAgentHolds:
		return Said("%s holds it, as an agent.", Text(o.DelivererCustodian).Or(Text(o.DelivererCashAgent)))
	case o.ReceiverAgentHolds:
		return Said("%s holds it, as an agent.", Text(o.ReceiverCashAgent).Or(Text(o.ReceiverCustodian)))
	case o.DelivererHolds && o.ReceiverHolds:
		return Said("Both parties hold it.")
	case o.DelivererHolds:
		return Said("%s holds it.", Text(o.Deliverer))
	case o.ReceiverHolds:
		return Said("%s holds it.", Text(o.Receiver))
	}
	switch o.Reason {
	case settlement.LacksSecurities:
		return securities
	case settlement.LacksCash:
		return funds
	case settlement.LacksBoth:
		return Said("%s %s", securities, funds)
	case settlement.Linked:
		return Said("It is linked to an order that cannot settle.")
	case settlement.Frozen:
		return Said("What it would deliver or pay is frozen.")
	case settlement.OverCap:
		return Said("%s has reached the day's cap on its agent's cash.", Text(o.Receiver))
	case settlement.NotPlaced:
		return Said("%s has not placed enough securities with its agent.", Text(o.Deliverer))
	case settlement.Suspended:
		return Said("The security is suspended.")
	default:
		return func(v *Visit) Content {
			return Said("Not due yet.").When(o.DueDate > v.Day.BusinessDate).Or(Said("Awaits the next cycle.")).Toned(Quiet)(v)
		}
	}
}

func order(v *Visit) {
	o := Get[settlement.Dossier](v, v.At("/v1/orders/{id}"))
	v.Page.Subtitle = string(o.Reference)
	offerControl(v, o.Record)
	offerInterventions(v, o)
	v.Facts("", Row{
		{"Status", Status(o.Status).Noted(Date(o.SettledOn))},
		{"Why it waits", whyPending(o.Record)},
		{"Receiver's reference", Text(o.ReceiverReference)},
		{"Origin", Word(o.Kind)},
		{"Security", Security(o.ISIN).Noted(Text(o.ISIN))},
		{"Form", Word(o.Form)},
		{"Quantity", Some(o.Quantity)},
		{"Price", Figure(o.Price)},
		{"Amount", Cash(o.Amount).Or(Said("Free of payment"))},
		{"Trade date", Date(o.TradeDate)},
		{"Settlement date", Date(o.SettlementDate)},
		{"Priority", Word(o.Priority)},
		{"Quantity left", Some(o.QuantityLeft).When(o.QuantityLeft != o.Quantity)},
		{"Amount left", Cash(o.AmountLeft).When(o.AmountLeft != o.Amount)},
		{"Linked", Yes(o.Linked)},
		{"Raises no claim", Yes(o.Claims != nil)},
		{"Undoes or corrects", otherOrder(o.Cites)},
		{"Replaced by", otherOrder(o.ReplacedBy)},
	})
	deliverer, receiver := Phrase("Deliverer"), Phrase("Receiver")
	if o.Quantity == 0 {
		deliverer, receiver = "Beneficiary", "Payer"
	}
	orderSide{
		o.Deliverer, o.DelivererCategory, o.DelivererCustodian, o.DelivererCashAgent,
		o.DelivererHolds, o.DelivererAgentHolds, o.DelivererPartial, o.DelivererCancels,
	}.show(v, deliverer)
	orderSide{
		o.Receiver, o.ReceiverCategory, o.ReceiverCustodian, o.ReceiverCashAgent,
		o.ReceiverHolds, o.ReceiverAgentHolds, o.ReceiverPartial, o.ReceiverCancels,
	}.show(v, receiver)
	Table(v, "Timeline", o.Timeline, "", func(s settlement.Step) Row {
		return Row{
			{"Business date", Date(s.BusinessDate)},
			{"Time", Clock(s.At)},
			{"Step", Word(s.Kind)},
			{"By", Member(s.By)},
			{"Quantity", Some(s.Quantity)},
			{"Amount", Figure(s.Amount)},
			{"Detail", stepDetail(s)},
		}
	})
}

// stepDetail words what a step says. That of a cycle which left the order pending is one of the API's reasons.
func stepDetail(s settlement.Step) Cell {
	if s.Kind == string(settlement.Pending) {
		return Word(settlement.Reason(s.Detail))
	}
	return Relayed(s.DetailMessage, s.Detail)
}

func otherOrder(id uuid.UUID) Cell {
	return Said("See the order").To("/orders/%s", id).When(id != uuid.Nil)
}

// orderSide is one party to an order, and what it has asked.
type orderSide struct {
	member                              accounts.Code
	category                            accounts.Category
	custodian, cashAgent                accounts.Code
	holds, agentHolds, partial, cancels bool
}

func (s orderSide) show(v *Visit, title Phrase) {
	v.Facts(title, Row{
		{"Member", Member(s.member)},
		{"Category", Word(s.category)},
		{"Custodian", Member(s.custodian)},
		{"Cash agent", Member(s.cashAgent)},
		{"Holds the order", Yes(s.holds)},
		{"Its agent holds the order", Yes(s.agentHolds)},
		{"Allows partial settlement", Yes(s.partial)},
		{"Asks to cancel", Yes(s.cancels)},
	}).HalfWidth()
}

func orderTransfer(v *Visit) {
	var t struct {
		settlement.Transfer
		SameOwner bool `json:"same_owner,omitzero"`
	}
	t.SettlementDate = v.Day.BusinessDate
	v.Ask(Form{
		Route: "POST /v1/transfers", Request: &t,
		Tidy: func() any {
			if t.SameOwner {
				t.Claims = new(false)
			}
			return t.Transfer
		},
		Inputs: []Input{
			Field("Security", &t.ISIN), Field("Quantity", &t.Quantity), Field("From category", &t.Category), Field("Form", &t.Form),
			Field("Receiver", &t.Receiver), Field("To category", &t.ReceiverCategory), Field("Settlement date", &t.SettlementDate),
			Field("The owner does not change", &t.SameOwner).Hint("Raises no claim"), Field("Reference", &t.Reference),
		},
		Stakes: func() Stakes {
			return shared.Deal{ISIN: t.ISIN, Quantity: t.Quantity, Party: v.Self(), Account: t.SubAccount, Delivers: true}.Stakes(v)
		},
		Warning: "These securities will be delivered free of payment, on your order alone.",
		Done:    "The transfer awaits its cycle.", Back: "/orders",
	})
}

const ChartedCycles = 16

func cycles(v *Visit) {
	v.Offer("/cycles/new")
	recent := First[settlement.Cycle](v, ChartedCycles, "/v1/cycles?newest_first=true")
	EfficiencyChart(v, recent)
	cycleChart(v, "Cash needed, in millions", 0, recent, func(c settlement.Cycle) [2]measure {
		return [2]measure{
			{"Gross", Height(c.GrossCash) / 1e6, Cash(c.GrossCash)},
			{"After netting", Height(c.NetCash) / 1e6, Cash(c.NetCash)},
		}
	})
	List(v, "", "/v1/cycles?newest_first=true", "No cycle has run yet.", CycleRow, OnDate("Business date"),
		Only("unacknowledged", "Not acknowledged"))
}

func EfficiencyChart(v *Visit, newestFirst []settlement.Cycle) *Panel {
	return cycleChart(v, "Efficiency of each cycle, in percent", 100, newestFirst, func(c settlement.Cycle) [2]measure {
		return [2]measure{
			{"By value", Height(c.ValueEfficiency), Percent(c.ValueEfficiency)},
			{"By number", Height(c.CountEfficiency), Percent(c.CountEfficiency)},
		}
	})
}

type measure struct {
	name   Phrase
	height float64
	shown  Cell
}

// cycleChart gives two bars to each cycle that had something to settle.
func cycleChart(v *Visit, title Phrase, top float64, newestFirst []settlement.Cycle, measures func(settlement.Cycle) [2]measure) *Panel {
	c := Chart{Series: make([]Series, 2), Top: top, Empty: "No recent cycle had an order to settle."}
	var previous settlement.Cycle
	for _, cycle := range slices.Backward(newestFirst) {
		if cycle.Settled+cycle.Pending == 0 {
			continue
		}
		x := float64(len(c.Series[0].Points))
		for i, m := range measures(cycle) {
			c.Series[i].Name = m.name
			c.Series[i].Points = append(c.Series[i].Points, Point{x, m.height, Said("%s: %s", Text(cycle.Reference), m.shown)})
		}
		if cycle.BusinessDate != previous.BusinessDate {
			c.Ticks = append(c.Ticks, Point{X: x, Label: Date(cycle.BusinessDate)})
		}
		previous = cycle
	}
	return v.Chart(title, c)
}

func CycleRow(c settlement.Cycle) Row {
	return Row{
		{"Reference", Text(c.Reference).To("/cycles/%s", c.ID)},
		{"Business date", Date(c.BusinessDate).Noted(Clock(c.At))},
		{"Mode", Word(c.Mode)},
		{"Settled|orders", Integer(c.Settled)},
		{"Pending", Integer(c.Pending)},
		{"Settled value", Figure(c.SettledValue)},
		{"By value", Percent(c.ValueEfficiency)},
		{"Net cash", Figure(c.NetCash)},
		{"Central bank", acknowledgement(c)},
		{"", Buttons(At("/cycles/%s/acknowledge", c.ID)).When(awaitsBank(c))},
	}
}

func awaitsBank(c settlement.Cycle) bool {
	return !c.AcknowledgeBy.IsZero() && c.AcknowledgedAt.IsZero()
}

func acknowledgement(c settlement.Cycle) Cell {
	return Status(Awaited).Noted(Said("by %s", Clock(c.AcknowledgeBy))).When(awaitsBank(c)).
		Or(Status(Acknowledged).When(!c.AcknowledgedAt.IsZero()))
}

func reportRow(r settlement.Report) Row {
	return Row{
		{"Mode", Word(r.Mode)},
		{"Settled|orders", Integer(r.Settled)},
		{"Pending", Integer(r.Pending)},
		{"Settled in part", Some(r.Parts)},
		{"Due value", Figure(r.DueValue)},
		{"Settled value", Figure(r.SettledValue)},
		{"By value", Percent(r.ValueEfficiency)},
		{"By number", Percent(r.CountEfficiency)},
		{"Net cash", Figure(r.NetCash)},
		{"Saved by netting", Figure(r.CashSaved)},
	}
}

func cycle(v *Visit) {
	c := Get[settlement.NetPositions](v, v.At("/v1/cycles/{id}"))
	if awaitsBank(c.Cycle) {
		v.Offer("/cycles/{id}/acknowledge")
	}
	v.Facts("", append(Row{
		{"Business date", Date(c.BusinessDate).Noted(Clock(c.At))},
		{"Central bank", acknowledgement(c.Cycle)},
	}, reportRow(c.Report)...))
	netPositions(v, c)
}

func netPositions(v *Visit, c settlement.NetPositions) {
	v.Page.Subtitle = string(c.Reference)
	Table(v, "Net cash positions", c.NetPositions, "No member's cash changed.", func(n settlement.NetPosition) Row {
		return Row{{"Member", Member(n.Member)}, {"Amount", Figure(n.Amount).Signed()}}
	}).HalfWidth()
}

func acknowledge(v *Visit) {
	netPositions(v, Get[settlement.NetPositions](v, v.At("/v1/cycles/{id}")))
	v.Ask(Form{
		Route: "POST /v1/cycles/{id}/acknowledgement", Warning: "You confirm that the central bank has booked these net positions.",
		Done: "The cycle is acknowledged.", Back: "/cycles/{id}",
	})
}

func runCycle(v *Visit) {
	r := settlement.CycleRequest{Mode: rulebook.Line}
	var booked settlement.Cycle
	if v.Ask(Form{
		Route: "POST /v1/cycles", Request: &r, Answer: &booked, Back: "/cycles",
		Inputs: []Input{
			Field("Mode", &r.Mode), Field("Reference", &r.Reference), Field("Settle in part where both parties allow it", &r.Partial),
		},
		Warning: "What a cycle settles is final.",
	}) {
		v.Done("The cycle is booked.", At("/cycles/%s", booked.ID))
		return
	}
	var trials []settlement.Report
	for _, mode := range []rulebook.Mode{rulebook.Line, rulebook.Optimised} {
		if !v.Posted() || mode == r.Mode {
			trials = append(trials, Get[settlement.Report](v, At("/v1/cycles/dry-run?mode=%s&partial=%v", mode, r.Partial)))
		}
	}
	Table(v, "Dry run: what would settle now", trials, "", reportRow)
}

func cashBalances(v *Visit) {
	v.Offer("/cash/entries", "/cash/reconcile", "/cash/new")
	List(v, "", "/v1/cash", "No member has a cash account yet.", CashRow).HalfWidth()
}

func CashRow(c accounts.CashBalance) Row {
	return Row{
		{"Member", Member(c.Member)},
		{"Balance", Figure(c.Balance)},
		{"Restricted", NonZero(c.Restricted)},
		{"", Buttons(At("/cash/new?member=%s", c.Member))},
	}
}

func transferCash(v *Visit) {
	t := settlement.CashTransfer{Direction: settlement.In}
	v.Ask(Form{
		Route: "POST /v1/cash-transfers", Request: &t,
		Inputs: []Input{
			Field("Member", &t.Member), Field("Direction", &t.Direction), Field("Amount", &t.Amount), Field("Reference", &t.Reference),
		},
		Stakes: func() Stakes {
			return shared.Deal{Amount: t.Amount, Party: t.Member, Delivers: t.Direction == settlement.In}.Stakes(v)
		},
		Warning: "This is booked at once. Only an opposite transfer can undo it.",
		Done:    "The transfer is booked.", Back: "/cash",
	})
}

func reconcile(v *Visit) {
	var r settlement.Reconciliation
	for _, c := range First[accounts.CashBalance](v, store.MaxLimit, "/v1/cash") {
		r.Balances = append(r.Balances, settlement.Balance{Member: c.Member, Balance: "0"})
	}
	inputs := []Input{Field("At the close of", &r.Date).Hint("Leave it empty for now."), Field("Reference", &r.Reference)}
	for i, b := range r.Balances {
		// The code goes with the form, so that a member admitted meanwhile shifts no figure to its neighbour.
		inputs = append(inputs, Field("", &r.Balances[i].Member).As(HiddenControl), Field("In your books", &r.Balances[i].Balance).
			Of(Text(b.Member)))
	}
	var result settlement.Reconciled
	if v.Ask(Form{
		Route: "POST /v1/reconciliations", Request: &r, Inputs: inputs, Answer: &result, Warning: "A difference raises an alert.", Back: "/cash",
	}) {
		Table(v, "Differences", result.Differences, "The two books agree.", func(d settlement.Difference) Row {
			return Row{{"Member", Member(d.Member)}, {"Central bank", Figure(d.CentralBank)}, {"Depository", Figure(d.Depository)}}
		}).HalfWidth()
	}
}
