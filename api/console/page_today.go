package console

import (
	"fmt"
	"slices"

	"csd/accounts"
	"csd/corporate"
	"csd/day"
	"csd/exchange"
	"csd/internal/alert"
	"csd/internal/money"
	"csd/settlement"
)

// today is each role's first page: what needs doing, and how the day is going.
func today(v *visit) {
	v.offer("/cycles/new", "/hours", "/close", "/cash/new")
	steps := stages(v)
	switch {
	case v.is(overseers):
		overseersDay(v, steps)
	case v.is(participants):
		membersDay(v, steps)
	case v.is(bankers):
		table(v, "Cycles to acknowledge", unacknowledged(v), "Every cycle is acknowledged.", cycleRow)
		if asked := allegementTasks(v); asked != nil {
			attention(v, asked).Half = false
		}
		timetable(v, steps)
		list(v, "Members' cash", "/v1/cash", "No member has a cash account yet.", cashRow).half()
	default:
		quotes(v)
		timetable(v, steps)
	}
}

func overseersDay(v *visit, steps []stage) {
	v.page.Refresh = seldom
	cycles := first[settlement.Cycle](v, chartedCycles, "/v1/cycles?newest_first=true")
	holdups := get[settlement.Holdups](v, "/v1/holdups")
	var last settlement.Cycle
	if len(cycles) > 0 {
		last = cycles[0]
	}
	var held int
	for _, h := range holdups.ByReason {
		held += h.Orders
	}
	v.tiles(row{
		{"Next step", nextStep(steps)},
		{"Last cycle, by value", percent(last.ValueEfficiency).noted(date(last.BusinessDate)).or(said("None yet"))},
		{"Settled by it", cash(last.SettledValue).noted(said("Orders: %s", integer(last.Settled)))},
		{"Orders held up", integer(held).to("/orders?status=pending")},
	})
	attention(v, slices.Concat(alertTasks(v), proposalTasks(v), eventTasks(v), cycleTasks(v)))
	timetable(v, steps)
	efficiencyChart(v, cycles).Tall = true
	holdupRow := func(h settlement.Holdup) row {
		return row{
			{"Member", text(h.Member).to("/orders?status=pending&member=%s", h.Member)},
			{"Cause", word(h.Reason)},
			{"Orders", integer(h.Orders)},
			{"Amount", figure(h.Amount)},
		}
	}
	table(v, "Pending orders by cause", holdups.ByReason, "The cycles have left nothing pending.", holdupRow).half()
	table(v, "Whose shortfall holds up most", holdups.ByMember, "No member lacks anything.", holdupRow).half()
}

func membersDay(v *visit, steps []stage) {
	v.offer("/new-instruction", "/exchange-orders/new", "/events/new")
	own := at("/members/%s", v.self())
	forecast := get[settlement.Forecast](v, "/v1"+own+"/forecast")
	toBring := money.Figure("0")
	if len(forecast.Cash) > 0 {
		toBring = forecast.Cash[len(forecast.Cash)-1].ToBring
	}
	v.tiles(row{
		{"Cash", cash(get[accounts.CashBalance](v, "/v1"+own+"/cash").Balance).to("/members/%s/positions", v.self())},
		{"Cash to bring", cash(toBring).toned(bad).to("/members/%s/forecast", v.self()).when(!toBring.OrZero().IsZero()).or(said("None"))},
		{"Next step", nextStep(steps)},
	})
	attention(v, slices.Concat(noticeTasks(v), allegementTasks(v), mandateTasks(v), consentTasks(v), eventTasks(v), registerTasks(v)))
	timetable(v, steps).Tall = true
	table(v, "Cash forecast", forecast.Cash, "No pending order moves cash.", func(c settlement.CashForecast) row {
		return row{{"Date", date(c.Date)}, {"Projected", figure(c.Projected)}, {"To bring", nonZero(c.ToBring).toned(bad)}}
	}).half().offer(own + "/forecast")
	if v.is(issuers) {
		own := withQuery("/v1/corporate-events?newest_first=true", "issuer", string(v.self()))
		table(v, "Corporate events", first[corporate.Event](v, mostTasks, own), "No event has been announced yet.", eventRow)
	}
	list(v, "Pending orders", "/v1/orders?status=pending", "Nothing is pending.", orderRow)
}

// task is something that awaits a person.
type task struct {
	what, detail cell
	address      string
}

// mostTasks is how many of one kind the first page lists. Each kind's own page has them all.
const mostTasks = 5

func attention(v *visit, tasks []task) *panel {
	return table(v, "Needs attention", tasks, "Nothing needs attention.", func(t task) row {
		return row{{"Subject", t.what.unbroken().at(t.address)}, {"Detail", t.detail}}
	}).half()
}

func alertTasks(v *visit) (tasks []task) {
	for _, a := range first[alert.Alert](v, mostTasks, "/v1/alerts?open=true&newest_first=true") {
		address := "/alerts?open=true"
		switch a.Kind {
		case "unfunded_event":
			continue // eventTasks has it, with what it lacks now.
		case "custody_break":
			address = "/counts"
		}
		tasks = append(tasks, task{word(a.Kind).toned(bad), relayed(a.DetailMessage, a.Detail), address})
	}
	return tasks
}

func unacknowledged(v *visit) []settlement.Cycle {
	return first[settlement.Cycle](v, mostTasks, "/v1/cycles?unacknowledged=true")
}

func cycleTasks(v *visit) (tasks []task) {
	for _, c := range unacknowledged(v) {
		tasks = append(tasks, task{
			said("Cycle %s", text(c.Reference)), said("The central bank must acknowledge it by %s.", clock(c.AcknowledgeBy)), at("/cycles/%s", c.ID),
		})
	}
	return tasks
}

// stage is a step of the timetable, and whether it is behind.
type stage struct {
	day.Step
	state state
}

// stages gives today's steps. A phase that was begun by hand counts as done, though the clock did not begin it.
func stages(v *visit) (all []stage) {
	session := get[exchange.Session](v, "/v1/exchange/session")
	var begun []string
	for _, s := range session.Steps {
		if s.Phase == session.NextPhase {
			break
		}
		if s.Fixing <= max(1, session.Fixings) {
			begun = append(begun, fmt.Sprint("session_", s.Phase, s.At.Unix()))
		}
	}
	coming := next
	for _, s := range get[day.Timetable](v, "/v1/day/timetable").Steps {
		if !s.RanAt.IsZero() || slices.Contains(begun, fmt.Sprint(s.Name, s.At.Unix())) {
			all = append(all, stage{s, ran})
		} else {
			all, coming = append(all, stage{s, coming}), ""
		}
	}
	return all
}

func nextStep(steps []stage) cell {
	if i := slices.IndexFunc(steps, func(s stage) bool { return s.state == next }); i >= 0 {
		return clock(steps[i].At).noted(word(steps[i].Name))
	}
	return text("")
}

func timetable(v *visit, steps []stage) *panel {
	return table(v, "Timetable", steps, "", func(s stage) row {
		return row{{"Time", clock(s.At)}, {"Step", word(s.Name)}, {"Status", status(s.state).noted(clock(s.RanAt))}}
	}).half()
}

func closeDay(v *visit) {
	closing := day.Closing{BusinessDate: v.day.BusinessDate}
	v.facts("", row{{"Business date", date(closing.BusinessDate)}, {"Next step", nextStep(stages(v))}})
	v.ask(form{
		route: "POST /v1/day/close", request: &closing, inputs: []input{field("", &closing.BusinessDate).as(hiddenControl)},
		warning: "Closing makes today's statements final and opens the next business day. It runs no cycle, and cannot be undone.",
		done:    "The day is closed.", back: "/",
	})
}
