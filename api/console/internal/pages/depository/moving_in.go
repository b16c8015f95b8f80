package depository

import (
	"reflect"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/corporate"
	"csd/matching"
	"csd/settlement"
)

func movingInScreens() []Screen {
	loads := func(route string, line reflect.Type) func(*Visit) {
		return func(v *Visit) {
			v.Upload(Upload{
				Route: route, Line: line, Back: "/files",
				Warning: "Every line is stored at once, and the file cannot be taken back.",
			})
		}
	}
	return []Screen{
		{"/comparisons", "Parallel run", comparisons, Overseers, Operators},
		{"/comparisons/{id}", "Differences", differences, Overseers, Nobody},
		{"/files/comparison", "Compare positions", compare, Operators | ToWrite, Nobody},
		{
			"/files/pledges", "File of pledges",
			loads("POST /v1/imports/pledges", reflect.TypeFor[accounts.OpeningPledge]()), Operators | ToWrite, Nobody,
		},
		{
			"/files/repos", "File of open repos",
			loads("POST /v1/imports/repos", reflect.TypeFor[matching.OpenRepo]()), Operators | ToWrite, Nobody,
		},
		{
			"/files/pending-trades", "File of unsettled trades",
			loads("POST /v1/imports/trades", reflect.TypeFor[settlement.Trade]()), Operators | ToWrite, Nobody,
		},
		{
			"/files/events", "File of unpaid events",
			loads("POST /v1/imports/events", reflect.TypeFor[corporate.OpenEventLine]()), Operators | ToWrite, Nobody,
		},
	}
}

func compare(v *Visit) {
	v.Upload(Upload{
		Route: "POST /v1/comparisons", Line: reflect.TypeFor[accounts.StatedPosition](), Named: true, Dated: true,
		Warning: "The differences are kept. No balance changes.", Back: "/comparisons",
	})
}

func comparisons(v *Visit) {
	v.Offer("/files/comparison")
	List(v, "", "/v1/comparisons?newest_first=true", "No other system's positions have been compared with the books.", comparisonRow)
}

func comparisonRow(c accounts.Comparison) Row {
	return Row{
		{"Date", Date(c.Date).To("/comparisons/%s", c.ID).Noted(Said("Before the close").When(!c.Closed))},
		{"Member", Text(c.Member)},
		{"Compared at", Moment(c.ComparedAt)},
		{"Positions that agree", Integer(c.Agreed)},
		{"Differences", Some(c.Differences).Toned(Bad).Or(Integer(0))},
	}
}

func differences(v *Visit) {
	v.Facts("", comparisonRow(Get[accounts.Comparison](v, v.At("/v1/comparisons/{id}"))))
	List(v, "", v.At("/v1/comparisons/{id}/differences"), "Every position agrees.", func(d accounts.Difference) Row {
		restricted := func(units int64) Cell { return Said("%s restricted", Integer(units)).When(d.TheirRestricted != nil) }
		// The names are plain text, since the books may not know them.
		return Row{
			{"Security", Text(d.ISIN)},
			{"Member", Text(d.Member)},
			{"Account", Account(d.Category, d.Form)},
			{"In these books", Integer(d.Ours).Noted(restricted(d.OurRestricted))},
			{"In the other system", Integer(d.Theirs).Noted(restricted(OrZero(d.TheirRestricted)))},
			{"Difference", Word(d.Kind)},
		}
	})
}
