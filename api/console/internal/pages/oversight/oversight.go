package oversight

import (
	"github.com/google/uuid"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
	"csd/day"
	"csd/internal/access"
	"csd/internal/alert"
	"csd/internal/message"
)

func oversightScreens() []Screen {
	return []Screen{
		{"/alerts", "Alerts", alerts, Overseers, Overseers},
		{"/alerts/{id}/resolve", "Resolve", resolveAlert, Overseers | ToWrite, Nobody},
		{"/counts", "Counts and breaks", counts, Overseers, Overseers},
		{"/counts/new", "Record a count", recordCount, Operators | ToWrite, Nobody},
		{"/counts/{id}/resolve", "Resolve", resolveBreak, Operators | ToWrite, Nobody},
		{"/audit", "Audit trail", auditTrail, Overseers, Overseers},
		{"/members/{code}/audit", "Audit trail", memberAuditTrail, Owners, Participants},
		{"/audit/verification", "Verify the books", verification, Overseers, Nobody},
	}
}

const alertsPath = "/v1/alerts?newest_first=true"

func alerts(v *Visit) {
	List(v, "", alertsPath, "No alert has been raised.", func(a alert.Alert) Row {
		return append(alertRow(a), Row{
			{"", Buttons(At("/alerts/%s/resolve", a.ID)).When(a.ResolvedAt.IsZero() && a.Audience == v.Token.Member)},
		}...)
	}, Only("open", "Not resolved"))
}

func alertRow(a alert.Alert) Row {
	return Row{
		{"Business date", Date(a.BusinessDate).Noted(Clock(a.RaisedAt))},
		{"Kind", Word(a.Kind)},
		{"Detail", Relayed(a.DetailMessage, a.Detail)},
		{"Status", Status(Unresolved).When(a.ResolvedAt.IsZero()).Or(Status(Resolved))},
		{"Resolution", Relayed(a.ResolutionMessage, a.Resolution)},
	}
}

func resolveAlert(v *Visit) {
	Recall(v, alertsPath, func(a alert.Alert) uuid.UUID { return a.ID }, alertRow)
	var r alert.Resolution
	v.Ask(Form{
		Route: "POST /v1/alerts/{id}/resolution", Request: &r, Inputs: []Input{Field("What was done", &r.Resolution)},
		Done: "The alert is resolved.", Back: "/alerts",
	})
}

const countsPath = "/v1/counts?newest_first=true"

func counts(v *Visit) {
	v.Offer("/counts/new")
	List(v, "", countsPath, "No vault count or foreign statement has been checked yet.", func(c accounts.Count) Row {
		return append(countRow(c), Row{{"", Buttons(At("/counts/%s/resolve", c.ID)).When(c.Status == "break")}}...)
	})
}

func countRow(c accounts.Count) Row {
	return Row{
		{"Business date", Date(c.BusinessDate)},
		{"Reference", Text(c.Reference)},
		{"Security", Security(c.ISIN)},
		{"Counted", Integer(*c.Counted)},
		{"Booked", Integer(c.Booked)},
		{"Status", Status(c.Status)},
		{"Resolution", Prose(c.Resolution)},
	}
}

func recordCount(v *Visit) {
	var t accounts.Tally
	v.Ask(Form{
		Route: "POST /v1/counts", Request: &t, Inputs: []Input{
			Field("Security", &t.ISIN).Among(v.SecurityOptions(shared.InVaultOrAbroad)), Field("Counted", &t.Counted),
		},
		Warning: "If the count differs from the books, the security is suspended until the break is resolved.",
		Done:    "The count is recorded.", Back: "/counts",
	})
}

func resolveBreak(v *Visit) {
	Recall(v, countsPath, func(c accounts.Count) uuid.UUID { return c.ID }, countRow)
	var r alert.Resolution
	v.Ask(Form{
		Route: "POST /v1/counts/{id}/resolution", Request: &r, Inputs: []Input{Field("What was done", &r.Resolution)},
		Warning: "Once its last break is resolved, the security settles again.", Done: "The break is resolved.", Back: "/counts",
	})
}

// tokenID shows the end of an id: its start is only a time.
func tokenID(id uuid.UUID) Cell { return Text(id.String()[28:]).When(id != uuid.Nil) }

func verification(v *Visit) {
	result := Get[day.Verification](v, "/v1/verification")
	verdict := func(holds bool) Cell { return Status(Sound).When(holds).Or(Status(Broken)) }
	v.Tiles(Row{{"State of the books", verdict(result.Sound)}, {"Journal entries", Integer(result.Entries)}})
	Table(v, "", result.Checks, "", func(c day.Check) Row {
		return Row{{"Invariant", Told(message.New(c.Key))}, {"Status", verdict(len(c.Breaks) == 0)}, {"Detail", Listed(c.Breaks)}}
	})
}

func showSecret(v *Visit, secret access.Secret) {
	v.Add("", Panel{Text: v.Say("Copy the token now. It is never shown again."), Secret: string(secret)})
}
