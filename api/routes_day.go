package api

import (
	"csd/accounts"
	"csd/day"
	"csd/internal/access"
	"csd/internal/alert"
	"csd/internal/store"
	"csd/settlement"
)

func dayRoutes() []route {
	return []route{
		read("GET /v1/day", "Get the business day", forAll, day.Today),
		read("GET /v1/day/timetable", "Get today's timetable", forAll, day.GetTimetable),
		create("POST /v1/day/timetable/shifts", "Move today's remaining hours", forOperator, day.MoveHours).
			fourEyes(),
		change("POST /v1/day/close", "Close the business day", forOperator, day.Close).
			oneOperator(),
		read("GET /v1/holidays", "List the holidays", forAll, day.Holidays),
		create("POST /v1/holidays", "Add a holiday, for a future day or an idle business date", forOperator, day.AddHoliday).
			fourEyes(),
		change("DELETE /v1/holidays/{date}", "Remove a future holiday", forOperator, day.RemoveHoliday).
			fourEyes(),
		read("GET /v1/rulebooks", "List the editions of the rulebook", forAll, day.Rulebooks),
		create("POST /v1/rulebooks", "Amend the rulebook from a future date, or replace that date's edition", forOperator, day.Amend).
			fourEyes(),
		change("POST /v1/rulebooks/{date}/withdrawal", "Withdraw a future edition of the rulebook", forOperator, day.WithdrawEdition).
			fourEyes(),
	}
}

func oversightRoutes() []route {
	return []route{
		read("GET /v1/feed", "Read a feed", forAll, settlement.Feed),
		stream("GET /v1/feed/stream", "Follow a feed", forAll, followFeed),
		create("POST /v1/tokens", "Issue a token", forOperator.and(store.Member), accounts.IssueToken).
			needs(store.Administrator).doing(accounts.Correspond).fourEyes(),
		read("GET /v1/tokens", "List the tokens", forOwner, access.List).
			needs(store.Administrator),
		read("GET /v1/tokens/self", "Describe the token shown", forAll, access.Own),
		change("DELETE /v1/tokens/self", "Revoke the token shown", forAll, access.RevokeOwn).
			needs(store.Viewer).doing(accounts.Correspond).oneOperator().urgently(),
		change("DELETE /v1/tokens/{id}", "Revoke a token", forOperator.and(store.Member), access.Revoke).
			needs(store.Administrator).doing(accounts.Correspond).oneOperator().urgently(),
		read("GET /v1/tasks", "List what awaits the caller", forAll, day.Tasks),
		read("GET /v1/alerts", "List the alerts", forOverseers, alert.List),
		change("POST /v1/alerts/{id}/resolution", "Resolve an alert", forOverseers, alert.Resolve).
			oneOperator(),
		read("GET /v1/audit", "List who wrote what", forOverseers, day.AuditTrail),
		read("GET /v1/verification", "Check the books against the journal", forOverseers, day.Verify),
	}
}
