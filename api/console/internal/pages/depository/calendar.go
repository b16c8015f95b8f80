package depository

import (
	"cmp"
	"maps"
	"slices"

	. "csd/api/console/internal/kit"
	"csd/api/console/internal/language"
	"csd/day"
	"csd/internal/calendar"
	"csd/internal/rulebook"
	"csd/internal/rulebook/settings"
)

func holidays(v *Visit) {
	v.Offer("/holidays/new")
	List(v, "", "/v1/holidays", "No holiday is listed, so only weekends close the market.", func(h calendar.Holiday) Row {
		return Row{
			{"Date", Date(h.Date)},
			{"Day", Said(language.Weekdays[h.Date.Weekday()])},
			{"Name", Named(h.Name)},
			{"", Buttons(At("/holidays/%s/remove", h.Date)).When(h.Date > v.Day.BusinessDate)},
		}
	})
}

func addHoliday(v *Visit) {
	var h calendar.Holiday
	v.Ask(Form{
		Route: "POST /v1/holidays", Request: &h, Inputs: []Input{Field("Date", &h.Date), Field("Name", &h.Name)},
		Warning: "All that is due on this day moves to the next business day. If it is the business date, the next one opens, for good.",
		Done:    "The holiday is added.", Back: "/holidays",
	})
}

func removeHoliday(v *Visit) {
	v.Page.Subtitle = v.Date(v.PathDate())
	v.Ask(Form{
		Route: "DELETE /v1/holidays/{date}", Warning: "The market will open on this day, and what the holiday moved comes back to it.",
		Done: "The holiday is removed.", Back: "/holidays",
	})
}

const (
	editionsPath  = "/v1/rulebooks?newest_first=true"
	shownEditions = 5
	// mostEditions is how many of the latest are searched for one that has yet to come into force.
	mostEditions = 100
)

func rulebooks(v *Visit) {
	v.Offer("/rulebooks/new")
	for i, e := range First[day.Edition](v, mostEditions, editionsPath) {
		announced := e.EffectiveDate > v.Day.BusinessDate
		if !announced && i >= shownEditions {
			break
		}
		p := v.Add("", Panel{Source: e.Text})
		p.Title = v.Say("In force from %s", v.Date(e.EffectiveDate))
		if announced {
			p.Offer(At("/rulebooks/%s/withdraw", e.EffectiveDate), At("/rulebooks/%s/replace", e.EffectiveDate))
		}
	}
}

func amendRulebook(v *Visit) {
	var e day.Edition
	for _, latest := range First[day.Edition](v, 1, editionsPath) {
		e.Text = latest.Text
	}
	askEdition(v, &e, Field("In force from", &e.EffectiveDate))
}

func replaceRulebook(v *Visit) {
	e := day.Edition{EffectiveDate: v.PathDate()}
	v.Page.Subtitle = v.Date(e.EffectiveDate)
	for _, announced := range First[day.Edition](v, mostEditions, editionsPath) {
		if announced.EffectiveDate == e.EffectiveDate {
			e.Text = announced.Text
		}
	}
	askEdition(v, &e, Field("", &e.EffectiveDate).As(HiddenControl))
}

func askEdition(v *Visit, e *day.Edition, effectiveDate Input) {
	v.Ask(Form{
		Route: "POST /v1/rulebooks", Request: e,
		Inputs: []Input{effectiveDate, Field("Text", &e.Text).As(SourceControl), Field("Reason", &e.Reason)},
		Stakes: func() Stakes {
			ShowRuleChanges(v, *e)
			return Stakes{}
		},
		Warning: "The market runs by these rules from that day.", Done: "The change is recorded.", Back: "/rulebooks",
	})
}

// ShowRuleChanges lists the settings in which an edition differs from the one that would be in force on its day.
// It shows nothing for a text that the API would refuse.
func ShowRuleChanges(v *Visit, e day.Edition) {
	rules, unsound := rulebook.Parse(e.Text)
	before, found := Find(v, editionsPath, func(other day.Edition) bool { return other.EffectiveDate <= e.EffectiveDate })
	if unsound != nil || !found {
		return
	}
	was, is, err := settings.Compare(before.Text, rules.Text())
	v.Err = cmp.Or(v.Err, err)
	Table(v, "What changes", slices.Sorted(maps.Keys(is)), "No setting changes.", func(key string) Row {
		return Row{{"Setting", Text(key)}, {"Present value", Prose(cmp.Or(was[key], "—"))}, {"Proposed value", Prose(cmp.Or(is[key], "—"))}}
	}).Wide = true
}

func withdrawRulebook(v *Visit) {
	v.Page.Subtitle = v.Date(v.PathDate())
	var w day.EditionWithdrawal
	v.Ask(Form{
		Route: "POST /v1/rulebooks/{date}/withdrawal", Request: &w, Inputs: []Input{Field("Reason", &w.Reason)},
		Warning: "The edition before it stays in force, and the holidays that it added are removed.",
		Done:    "The change is recorded.", Back: "/rulebooks",
	})
}
