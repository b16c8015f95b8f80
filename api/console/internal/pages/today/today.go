package today

import (
	"fmt"
	"slices"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	issuerpages "csd/api/console/internal/pages/issuers"
	marketpages "csd/api/console/internal/pages/market"
	settlementpages "csd/api/console/internal/pages/settlement"
	"csd/corporate"
	"csd/day"
	"csd/exchange"
	"csd/internal/money"
	"csd/settlement"
)

func moveHours(v *Visit) {
	warning := Phrase("These steps will come later. Every member is told at once.")
	if v.Request.PostFormValue("earlier") != "" {
		warning = "These steps will come earlier. Every member is told at once."
	}
	s := day.Shift{BusinessDate: v.Day.BusinessDate}
	v.Ask(Form{
		Route: "POST /v1/day/timetable/shifts", Request: &s,
		Inputs: []Input{
			Field("", &s.BusinessDate).As(HiddenControl),
			Field("Minutes", &s.Minutes),
			Field("Earlier, not later", &s.Earlier),
			Field("Steps from", &s.From).Hint("A time such as 14:00. Leave it empty to move all that are left."),
			Field("Reason", &s.Reason),
		},
		Warning: warning, Done: "The hours are moved.", Back: "/",
	})
	timetable(v, stages(v))
}

func dayScreens() []Screen {
	return []Screen{
		{"/{$}", "Today", today, Everyone, Everyone},
		{"/hours", "Move today's hours", moveHours, Operators | ToWrite, Nobody},
		{"/close", "Close the day", closeDay, Operators | ToWrite, Nobody},
	}
}

// today is each role's first page: what needs doing, and how the day is going.
func today(v *Visit) {
	v.Offer("/cycles/new", "/hours", "/close", "/cash/new")
	v.Page.Refresh = Seldom
	steps, workload := stages(v), v.Workload()
	if workload.SetUp == nil || len(workload.Queues) > 0 {
		showQueues(v, workload)
	}
	if workload.SetUp != nil {
		checklist(v, *workload.SetUp)
	}
	switch {
	case workload.SetUp != nil && !workload.SetUp.Positions:
		timetable(v, steps)
	case v.Is(Overseers):
		overseersDay(v, steps)
	case v.Is(Participants):
		membersDay(v, steps)
	case v.Is(Bankers):
		timetable(v, steps)
		List(v, "Members' cash", "/v1/cash", "No member has a cash account yet.", settlementpages.CashRow).HalfWidth()
	default:
		marketpages.Quotes(v)
		timetable(v, steps)
	}
}

// recentEvents is how many of its events an issuer's first page lists.
const recentEvents = 5

func overseersDay(v *Visit, steps []stage) {
	cycles := First[settlement.Cycle](v, settlementpages.ChartedCycles, "/v1/cycles?newest_first=true")
	holdups := Get[settlement.Holdups](v, "/v1/holdups")
	var last settlement.Cycle
	if len(cycles) > 0 {
		last = cycles[0]
	}
	var held int
	for _, h := range holdups.ByReason {
		held += h.Orders
	}
	v.Tiles(Row{
		{"Next step", nextStep(steps)},
		{"Last cycle, by value", Percent(last.ValueEfficiency).Noted(Date(last.BusinessDate)).Or(Said("None yet"))},
		{"Settled by it", Cash(last.SettledValue).Noted(Said("Orders: %s", Integer(last.Settled)))},
		{"Orders held up", Integer(held).To("/orders?status=pending")},
	})
	timetable(v, steps)
	settlementpages.EfficiencyChart(v, cycles)
	holdupRow := func(h settlement.Holdup) Row {
		return Row{
			{"Member", Text(h.Member).To("/orders?status=pending&member=%s", h.Member)},
			{"Cause", Word(h.Reason)},
			{"Orders", Integer(h.Orders)},
			{"Amount", Figure(h.Amount)},
		}
	}
	Table(v, "Pending orders by cause", holdups.ByReason, "The cycles have left nothing pending.", holdupRow).HalfWidth()
	Table(v, "Whose shortfall holds up most", holdups.ByMember, "No member lacks anything.", holdupRow).HalfWidth()
}

func membersDay(v *Visit, steps []stage) {
	v.Offer("/new-instruction", "/exchange-orders/new", "/events/new")
	own := At("/members/%s", v.Self())
	forecast := Get[settlement.Forecast](v, "/v1"+own+"/forecast")
	toBring := money.Figure("0")
	if len(forecast.Cash) > 0 {
		toBring = forecast.Cash[len(forecast.Cash)-1].ToBring
	}
	v.Tiles(Row{
		{"Cash", Cash(Get[accounts.CashBalance](v, "/v1"+own+"/cash").Balance).To("/members/%s/positions", v.Self())},
		{"Cash to bring", Cash(toBring).Toned(Bad).To("/members/%s/forecast", v.Self()).When(!toBring.OrZero().IsZero()).Or(Said("None"))},
		{"Next step", nextStep(steps)},
	})
	timetable(v, steps).Tall = true
	Table(v, "Cash forecast", forecast.Cash, "No pending order moves cash.", func(c settlement.CashForecast) Row {
		return Row{{"Date", Date(c.Date)}, {"Projected", Figure(c.Projected)}, {"To bring", NonZero(c.ToBring).Toned(Bad)}}
	}).HalfWidth().Offer(own + "/forecast")
	if v.Is(Issuers) {
		own := WithQuery("/v1/corporate-events?newest_first=true", "issuer", string(v.Self()))
		Table(v, "Corporate events", First[corporate.Event](v, recentEvents, own), "No event has been announced yet.", issuerpages.EventRow)
	}
	List(v, "Pending orders", "/v1/orders?status=pending", "Nothing is pending.", settlementpages.OrderRow)
}

// stage is a step of the timetable, and whether it is behind.
type stage struct {
	day.Step
	state State
}

// stages gives today's steps. A phase that was begun by hand counts as done, though the clock did not begin it.
func stages(v *Visit) (all []stage) {
	session := Get[exchange.Session](v, "/v1/exchange/session")
	var begun []string
	for _, s := range session.Steps {
		if s.Phase == session.NextPhase {
			break
		}
		if s.Fixing <= max(1, session.Fixings) {
			begun = append(begun, fmt.Sprint("session_", s.Phase, s.At.Unix()))
		}
	}
	coming := Next
	for _, s := range Get[day.Timetable](v, "/v1/day/timetable").Steps {
		if !s.RanAt.IsZero() || slices.Contains(begun, fmt.Sprint(s.Name, s.At.Unix())) {
			all = append(all, stage{s, Ran})
		} else {
			all, coming = append(all, stage{s, coming}), ""
		}
	}
	return all
}

func nextStep(steps []stage) Cell {
	if i := slices.IndexFunc(steps, func(s stage) bool { return s.state == Next }); i >= 0 {
		return Clock(steps[i].At).Noted(Word(steps[i].Name))
	}
	return Text("")
}

func timetable(v *Visit, steps []stage) *Panel {
	return Table(v, "Timetable", steps, "", func(s stage) Row {
		return Row{{"Time", Clock(s.At)}, {"Step", Word(s.Name)}, {"Status", Status(s.state).Noted(Clock(s.RanAt))}}
	}).HalfWidth()
}
