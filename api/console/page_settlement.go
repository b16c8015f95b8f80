package console

import (
	"slices"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement"
)

func settlementScreens() []screen {
	const watchers = overseers | bankers
	return []screen{
		{"/orders", "Settlement orders", orders, everyone, everyone},
		{"/orders/{id}", "Settlement order", order, everyone, nobody},
		{"/orders/transfer", "Free transfer", orderTransfer, participants, nobody},
		{"/cycles", "Cycles", cycles, watchers, watchers},
		{"/cycles/new", "Run a cycle", runCycle, operators, nobody},
		{"/cycles/{id}", "Cycle", cycle, watchers, nobody},
		{"/cycles/{id}/acknowledge", "Acknowledge", acknowledge, bankers, nobody},
		{"/cash", "Members' cash", cashBalances, watchers, watchers},
		{"/cash/new", "Fund or draw", transferCash, bankers, nobody},
		{"/cash/reconcile", "Reconcile", reconcile, bankers, nobody},
		{"/close", "Close the day", closeDay, operators, nobody},
	}
}

func orders(v *visit) {
	v.offer("/orders/transfer")
	filters := []filter{
		search("reference", "Reference"),
		pick("status", "Status", settlement.Pending, settlement.Settled, settlement.Cancelled),
		only("held", "Only those on hold"),
	}
	list(v, "", "/v1/orders?newest_first=true", "There is no order yet. Trades, matched instructions and transfers all arrive here.",
		orderRow, append(filters, v.byMember()...)...)
}

func orderRow(o settlement.Record) row {
	return row{
		{"Reference", text(o.Reference).to("/orders/%s", o.ID)},
		{"Origin", word(o.Kind)},
		{"Security", security(o.ISIN)},
		{"Deliverer", member(o.Deliverer)},
		{"Receiver", member(o.Receiver)},
		{"Quantity", some(o.Quantity)},
		{"Amount", figure(o.Amount)},
		{"Settlement date", date(o.SettlementDate)},
		{"Status", status(o.Status)},
		{"Why it waits", whyPending(o)},
	}
}

// whyPending says who lacks what. The API gives how much only to those who may know.
func whyPending(o settlement.Record) cell {
	giver, payer := text(o.DelivererCustodian).or(text(o.Deliverer)), text(o.ReceiverCashAgent).or(text(o.Receiver))
	securities := said("%s lacks %s securities.", giver, integer(o.LacksSecurities)).when(o.LacksSecurities > 0).or(said("%s lacks securities.", giver))
	funds := said("%s lacks %s.", payer, cash(o.LacksCash)).when(o.LacksCash != "").or(said("%s lacks cash.", payer))
	switch {
	case o.Status != settlement.Pending:
		return text("")
	case o.OperatorHolds:
		return said("The operator holds it.")
	case o.DelivererAgentHolds:
		return said("%s holds it, as an agent.", text(o.DelivererCustodian).or(text(o.DelivererCashAgent)))
	case o.ReceiverAgentHolds:
		return said("%s holds it, as an agent.", text(o.ReceiverCashAgent).or(text(o.ReceiverCustodian)))
	case o.DelivererHolds && o.ReceiverHolds:
		return said("Both parties hold it.")
	case o.DelivererHolds:
		return said("%s holds it.", text(o.Deliverer))
	case o.ReceiverHolds:
		return said("%s holds it.", text(o.Receiver))
	}
	switch o.Reason {
	case settlement.LacksSecurities:
		return securities
	case settlement.LacksCash:
		return funds
	case settlement.LacksBoth:
		return said("%s %s", securities, funds)
	case settlement.Linked:
		return said("It is linked to an order that cannot settle.")
	case settlement.Frozen:
		return said("What it would deliver or pay is frozen.")
	case settlement.OverCap:
		return said("%s has reached the day's cap on its agent's cash.", text(o.Receiver))
	case settlement.NotPlaced:
		return said("%s has not placed enough securities with its agent.", text(o.Deliverer))
	case settlement.Suspended:
		return said("The security is suspended.")
	default:
		return func(v *visit) content {
			return said("Not due yet.").when(o.DueDate > v.day.BusinessDate).or(said("Awaits the next cycle.")).toned(quiet)(v)
		}
	}
}

func order(v *visit) {
	o := get[settlement.Dossier](v, v.at("/v1/orders/{id}"))
	v.page.Subtitle = string(o.Reference)
	offerControl(v, o.Record)
	offerInterventions(v, o)
	v.facts("", row{
		{"Status", status(o.Status).noted(date(o.SettledOn))},
		{"Why it waits", whyPending(o.Record)},
		{"Origin", word(o.Kind)},
		{"Security", security(o.ISIN).noted(text(o.ISIN))},
		{"Form", word(o.Form)},
		{"Quantity", some(o.Quantity)},
		{"Price", figure(o.Price)},
		{"Amount", cash(o.Amount).or(said("Free of payment"))},
		{"Trade date", date(o.TradeDate)},
		{"Settlement date", date(o.SettlementDate)},
		{"Priority", word(o.Priority)},
		{"Quantity left", some(o.QuantityLeft).when(o.QuantityLeft != o.Quantity)},
		{"Amount left", cash(o.AmountLeft).when(o.AmountLeft != o.Amount)},
		{"Linked", yes(o.Linked)},
		{"Raises no claim", yes(o.Claims != nil)},
		{"Undoes or corrects", otherOrder(o.Cites)},
		{"Replaced by", otherOrder(o.ReplacedBy)},
	})
	orderSide{
		o.Deliverer, o.DelivererCategory, o.DelivererCustodian, o.DelivererCashAgent,
		o.DelivererHolds, o.DelivererAgentHolds, o.DelivererPartial, o.DelivererCancels,
	}.show(v, "Deliverer")
	orderSide{
		o.Receiver, o.ReceiverCategory, o.ReceiverCustodian, o.ReceiverCashAgent,
		o.ReceiverHolds, o.ReceiverAgentHolds, o.ReceiverPartial, o.ReceiverCancels,
	}.show(v, "Receiver")
	table(v, "Timeline", o.Timeline, "", func(s settlement.Step) row {
		return row{
			{"Business date", date(s.BusinessDate)},
			{"Time", clock(s.At)},
			{"Step", word(s.Kind)},
			{"By", text(s.By)},
			{"Quantity", some(s.Quantity)},
			{"Amount", figure(s.Amount)},
			{"Detail", relayed(s.DetailMessage, s.Detail)},
		}
	})
}

func otherOrder(id uuid.UUID) cell {
	return said("See the order").to("/orders/%s", id).when(id != uuid.Nil)
}

// orderSide is one party to an order, and what it has asked.
type orderSide struct {
	member                              accounts.Code
	category                            accounts.Category
	custodian, cashAgent                accounts.Code
	holds, agentHolds, partial, cancels bool
}

func (s orderSide) show(v *visit, title phrase) {
	v.facts(title, row{
		{"Member", member(s.member)},
		{"Category", word(s.category)},
		{"Custodian", member(s.custodian)},
		{"Cash agent", member(s.cashAgent)},
		{"Holds the order", yes(s.holds)},
		{"Its agent holds the order", yes(s.agentHolds)},
		{"Allows partial settlement", yes(s.partial)},
		{"Asks to cancel", yes(s.cancels)},
	}).half()
}

func orderTransfer(v *visit) {
	var t struct {
		settlement.Transfer
		SameOwner bool `json:"same_owner,omitzero"`
	}
	t.SettlementDate = v.day.BusinessDate
	v.ask(form{
		route: "POST /v1/transfers", request: &t,
		tidy: func() any {
			if t.SameOwner {
				t.Claims = new(false)
			}
			return t.Transfer
		},
		inputs: []input{
			field("Security", &t.ISIN), field("Quantity", &t.Quantity), field("From category", &t.Category), field("Form", &t.Form),
			field("Receiver", &t.Receiver), field("To category", &t.ReceiverCategory), field("Settlement date", &t.SettlementDate),
			field("The owner does not change", &t.SameOwner).hint("Raises no claim"), field("Reference", &t.Reference),
		},
		warning: "These securities will be delivered free of payment, on your order alone.",
		done:    "The transfer awaits its cycle.", back: "/orders",
	})
}

const chartedCycles = 16

func cycles(v *visit) {
	v.offer("/cycles/new")
	recent := first[settlement.Cycle](v, chartedCycles, "/v1/cycles?newest_first=true")
	efficiencyChart(v, recent)
	cycleChart(v, "Cash needed, in millions", 0, recent, func(c settlement.Cycle) [2]measure {
		return [2]measure{
			{"Gross", height(c.GrossCash) / 1e6, cash(c.GrossCash)},
			{"After netting", height(c.NetCash) / 1e6, cash(c.NetCash)},
		}
	})
	list(v, "", "/v1/cycles?newest_first=true", "No cycle has run yet.", cycleRow, onDate("Business date"), only("unacknowledged", "Not acknowledged"))
}

func efficiencyChart(v *visit, newestFirst []settlement.Cycle) *panel {
	return cycleChart(v, "Efficiency of each cycle, in percent", 100, newestFirst, func(c settlement.Cycle) [2]measure {
		return [2]measure{
			{"By value", height(c.ValueEfficiency), percent(c.ValueEfficiency)},
			{"By number", height(c.CountEfficiency), percent(c.CountEfficiency)},
		}
	})
}

type measure struct {
	name   phrase
	height float64
	shown  cell
}

// cycleChart gives two bars to each cycle that had something to settle.
func cycleChart(v *visit, title phrase, top float64, newestFirst []settlement.Cycle, measures func(settlement.Cycle) [2]measure) *panel {
	c := chart{series: make([]series, 2), top: top, empty: "No recent cycle had an order to settle."}
	var previous settlement.Cycle
	for _, cycle := range slices.Backward(newestFirst) {
		if cycle.Settled+cycle.Pending == 0 {
			continue
		}
		x := float64(len(c.series[0].points))
		for i, m := range measures(cycle) {
			c.series[i].name = m.name
			c.series[i].points = append(c.series[i].points, point{x, m.height, said("%s: %s", text(cycle.Reference), m.shown)})
		}
		if cycle.BusinessDate != previous.BusinessDate {
			c.ticks = append(c.ticks, point{x: x, label: date(cycle.BusinessDate)})
		}
		previous = cycle
	}
	return v.chart(title, c)
}

func cycleRow(c settlement.Cycle) row {
	return row{
		{"Reference", text(c.Reference).to("/cycles/%s", c.ID)},
		{"Business date", date(c.BusinessDate).noted(clock(c.At))},
		{"Mode", word(c.Mode)},
		{"Settled|orders", integer(c.Settled)},
		{"Pending", integer(c.Pending)},
		{"Settled value", figure(c.SettledValue)},
		{"By value", percent(c.ValueEfficiency)},
		{"Net cash", figure(c.NetCash)},
		{"Central bank", acknowledgement(c)},
		{"", buttons(at("/cycles/%s/acknowledge", c.ID)).when(awaitsBank(c))},
	}
}

func awaitsBank(c settlement.Cycle) bool {
	return !c.AcknowledgeBy.IsZero() && c.AcknowledgedAt.IsZero()
}

func acknowledgement(c settlement.Cycle) cell {
	return status(awaited).noted(said("by %s", clock(c.AcknowledgeBy))).when(awaitsBank(c)).or(status(acknowledged).when(!c.AcknowledgedAt.IsZero()))
}

func reportRow(r settlement.Report) row {
	return row{
		{"Mode", word(r.Mode)},
		{"Settled|orders", integer(r.Settled)},
		{"Pending", integer(r.Pending)},
		{"Settled in part", some(r.Parts)},
		{"Due value", figure(r.DueValue)},
		{"Settled value", figure(r.SettledValue)},
		{"By value", percent(r.ValueEfficiency)},
		{"By number", percent(r.CountEfficiency)},
		{"Net cash", figure(r.NetCash)},
		{"Saved by netting", figure(r.CashSaved)},
	}
}

func cycle(v *visit) {
	c := get[settlement.NetPositions](v, v.at("/v1/cycles/{id}"))
	if awaitsBank(c.Cycle) {
		v.offer("/cycles/{id}/acknowledge")
	}
	v.facts("", append(row{{"Business date", date(c.BusinessDate).noted(clock(c.At))}, {"Central bank", acknowledgement(c.Cycle)}}, reportRow(c.Report)...))
	netPositions(v, c)
}

func netPositions(v *visit, c settlement.NetPositions) {
	v.page.Subtitle = string(c.Reference)
	table(v, "Net cash positions", c.NetPositions, "No member's cash changed.", func(n settlement.NetPosition) row {
		return row{{"Member", member(n.Member)}, {"Amount", figure(n.Amount).signed()}}
	}).half()
}

func acknowledge(v *visit) {
	netPositions(v, get[settlement.NetPositions](v, v.at("/v1/cycles/{id}")))
	v.ask(form{
		route: "POST /v1/cycles/{id}/acknowledgement", warning: "You confirm that the central bank has booked these net positions.",
		done: "The cycle is acknowledged.", back: "/cycles/{id}",
	})
}

func runCycle(v *visit) {
	r := settlement.CycleRequest{Mode: rulebook.Line}
	var booked settlement.Cycle
	if v.ask(form{
		route: "POST /v1/cycles", request: &r, answer: &booked, back: "/cycles",
		inputs:  []input{field("Mode", &r.Mode), field("Reference", &r.Reference), field("Settle in part where both parties allow it", &r.Partial)},
		warning: "What a cycle settles is final.",
	}) {
		v.done("The cycle is booked.", at("/cycles/%s", booked.ID))
		return
	}
	var trials []settlement.Report
	for _, mode := range []rulebook.Mode{rulebook.Line, rulebook.Optimised} {
		if !v.posted() || mode == r.Mode {
			trials = append(trials, get[settlement.Report](v, at("/v1/cycles/dry-run?mode=%s&partial=%v", mode, r.Partial)))
		}
	}
	table(v, "Dry run: what would settle now", trials, "", reportRow)
}

func cashBalances(v *visit) {
	v.offer("/cash/reconcile", "/cash/new")
	list(v, "", "/v1/cash", "No member has a cash account yet.", cashRow).half()
}

func cashRow(c accounts.CashBalance) row {
	return row{
		{"Member", member(c.Member)},
		{"Balance", figure(c.Balance)},
		{"Restricted", nonZero(c.Restricted)},
		{"", buttons(at("/cash/new?member=%s", c.Member))},
	}
}

func transferCash(v *visit) {
	t := settlement.CashTransfer{Direction: settlement.In}
	v.ask(form{
		route: "POST /v1/cash-transfers", request: &t,
		inputs:  []input{field("Member", &t.Member), field("Direction", &t.Direction), field("Amount", &t.Amount), field("Reference", &t.Reference)},
		warning: "This is booked at once. Only an opposite transfer can undo it.",
		done:    "The transfer is booked.", back: "/cash",
	})
}

func reconcile(v *visit) {
	var r settlement.Reconciliation
	for _, c := range first[accounts.CashBalance](v, store.MaxLimit, "/v1/cash") {
		r.Balances = append(r.Balances, settlement.Balance{Member: c.Member, Balance: "0"})
	}
	inputs := []input{field("At the close of", &r.Date).hint("Leave it empty for now."), field("Reference", &r.Reference)}
	for i, b := range r.Balances {
		// The code goes with the form, so that a member admitted meanwhile shifts no figure to its neighbour.
		inputs = append(inputs, field("", &r.Balances[i].Member).as(hiddenControl), field("In your books", &r.Balances[i].Balance).of(text(b.Member)))
	}
	var result settlement.Reconciled
	if v.ask(form{route: "POST /v1/reconciliations", request: &r, inputs: inputs, answer: &result, warning: "A difference raises an alert.", back: "/cash"}) {
		table(v, "Differences", result.Differences, "The two books agree.", func(d settlement.Difference) row {
			return row{{"Member", member(d.Member)}, {"Central bank", figure(d.CentralBank)}, {"Depository", figure(d.Depository)}}
		}).half()
	}
}
