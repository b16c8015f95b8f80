package console

import (
	"csd/day"
	"csd/internal/calendar"
)

func holidays(v *visit) {
	v.offer("/holidays/new")
	list(v, "", "/v1/holidays", "No holiday is listed, so only weekends close the market.", func(h calendar.Holiday) row {
		return row{
			{"Date", date(h.Date)},
			{"Day", said(weekdays[h.Date.Weekday()])},
			{"Name", prose(h.Name)},
			{"", buttons(at("/holidays/%s/remove", h.Date)).when(h.Date > v.day.BusinessDate)},
		}
	})
}

func addHoliday(v *visit) {
	var h calendar.Holiday
	v.ask(form{
		route: "POST /v1/holidays", request: &h, inputs: []input{field("Date", &h.Date), field("Name", &h.Name)},
		warning: "All that is due on this day moves to the next business day. If it is the business date, the next one opens, for good.",
		done:    "The holiday is added.", back: "/holidays",
	})
}

func removeHoliday(v *visit) {
	v.page.Subtitle = v.date(v.pathDate())
	v.ask(form{
		route: "DELETE /v1/holidays/{date}", warning: "The market will open on this day, and what the holiday moved comes back to it.",
		done: "The holiday is removed.", back: "/holidays",
	})
}

func moveHours(v *visit) {
	s := day.Shift{BusinessDate: v.day.BusinessDate}
	v.ask(form{
		route: "POST /v1/day/timetable/shifts", request: &s,
		inputs: []input{
			field("", &s.BusinessDate).as(hiddenControl),
			field("Minutes", &s.Minutes),
			field("Earlier, not later", &s.Earlier),
			field("Steps from", &s.From).hint("A time such as 14:00. Leave it empty to move all that are left."),
			field("Reason", &s.Reason),
		},
		warning: "Every member receives this at once.", done: "The hours are moved.", back: "/",
	})
	timetable(v, stages(v))
}

const (
	editionsPath  = "/v1/rulebooks?newest_first=true"
	shownEditions = 5
	// mostEditions is how many of the latest are searched for one that has yet to come into force.
	mostEditions = 100
)

func rulebooks(v *visit) {
	v.offer("/rulebooks/new")
	for i, e := range first[day.Edition](v, mostEditions, editionsPath) {
		announced := e.EffectiveDate > v.day.BusinessDate
		if !announced && i >= shownEditions {
			break
		}
		p := v.add("", panel{Source: e.Text})
		p.Title = v.say("In force from %s", v.date(e.EffectiveDate))
		if announced {
			p.offer(at("/rulebooks/%s/withdraw", e.EffectiveDate), at("/rulebooks/%s/replace", e.EffectiveDate))
		}
	}
}

func amendRulebook(v *visit) {
	var e day.Edition
	for _, latest := range first[day.Edition](v, 1, editionsPath) {
		e.Text = latest.Text
	}
	askEdition(v, &e, field("In force from", &e.EffectiveDate))
}

func replaceRulebook(v *visit) {
	e := day.Edition{EffectiveDate: v.pathDate()}
	v.page.Subtitle = v.date(e.EffectiveDate)
	for _, announced := range first[day.Edition](v, mostEditions, editionsPath) {
		if announced.EffectiveDate == e.EffectiveDate {
			e.Text = announced.Text
		}
	}
	askEdition(v, &e, field("", &e.EffectiveDate).as(hiddenControl))
}

func askEdition(v *visit, e *day.Edition, effectiveDate input) {
	v.ask(form{
		route: "POST /v1/rulebooks", request: e,
		inputs:  []input{effectiveDate, field("Text", &e.Text).as(sourceControl), field("Reason", &e.Reason)},
		warning: "The market runs by these rules from that day.", done: "The change is recorded.", back: "/rulebooks",
	})
}

func withdrawRulebook(v *visit) {
	v.page.Subtitle = v.date(v.pathDate())
	var w day.EditionWithdrawal
	v.ask(form{
		route: "POST /v1/rulebooks/{date}/withdrawal", request: &w, inputs: []input{field("Reason", &w.Reason)},
		warning: "The edition before it stays in force, and the holidays that it added are removed.",
		done:    "The change is recorded.", back: "/rulebooks",
	})
}
