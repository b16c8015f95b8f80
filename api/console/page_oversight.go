package console

import (
	"github.com/google/uuid"
	"slices"
	"strings"

	"csd/accounts"
	"csd/day"
	"csd/internal/access"
	"csd/internal/alert"
	"csd/internal/message"
)

func oversightScreens() []screen {
	return []screen{
		{"/alerts", "Alerts", alerts, overseers, overseers},
		{"/alerts/{id}/resolve", "Resolve", resolveAlert, overseers, nobody},
		{"/counts", "Counts and breaks", counts, overseers, overseers},
		{"/counts/new", "Record a count", recordCount, operators, nobody},
		{"/counts/{id}/resolve", "Resolve", resolveBreak, operators, nobody},
		{"/audit", "Audit trail", audit, overseers, overseers},
		{"/audit/verification", "Verify the books", verification, overseers, nobody},
		{"/audit/seals", "Seals", seals, overseers, nobody},
		{"/tokens", "Tokens", tokens, overseers, overseers},
		{"/tokens/new", "Issue a token", issueToken, operators, nobody},
		{"/tokens/{id}/revoke", "Revoke", revokeToken, operators, nobody},
	}
}

const alertsPath = "/v1/alerts?newest_first=true"

func alerts(v *visit) {
	list(v, "", alertsPath, "No alert has been raised.", func(a alert.Alert) row {
		return append(alertRow(a), row{{"", buttons(at("/alerts/%s/resolve", a.ID)).when(a.ResolvedAt.IsZero() && a.Audience == v.token.Member)}}...)
	}, only("open", "Not resolved"))
}

func alertRow(a alert.Alert) row {
	return row{
		{"Business date", date(a.BusinessDate).noted(clock(a.RaisedAt))},
		{"Kind", word(a.Kind)},
		{"Detail", relayed(a.DetailMessage, a.Detail)},
		{"Status", status(unresolved).when(a.ResolvedAt.IsZero()).or(status(resolved))},
		{"Resolution", relayed(a.ResolutionMessage, a.Resolution)},
	}
}

func resolveAlert(v *visit) {
	recall(v, alertsPath, func(a alert.Alert) uuid.UUID { return a.ID }, alertRow)
	var r alert.Resolution
	v.ask(form{
		route: "POST /v1/alerts/{id}/resolution", request: &r, inputs: []input{field("What was done", &r.Resolution)},
		done: "The alert is resolved.", back: "/alerts",
	})
}

const countsPath = "/v1/counts?newest_first=true"

func counts(v *visit) {
	v.offer("/counts/new")
	list(v, "", countsPath, "No vault count or foreign statement has been checked yet.", func(c accounts.Count) row {
		return append(countRow(c), row{{"", buttons(at("/counts/%s/resolve", c.ID)).when(c.Status == "break")}}...)
	})
}

func countRow(c accounts.Count) row {
	return row{
		{"Business date", date(c.BusinessDate)},
		{"Reference", text(c.Reference)},
		{"Security", security(c.ISIN)},
		{"Counted", integer(*c.Counted)},
		{"Booked", integer(c.Booked)},
		{"Status", status(c.Status)},
		{"Resolution", prose(c.Resolution)},
	}
}

func recordCount(v *visit) {
	var t accounts.Tally
	v.ask(form{
		route: "POST /v1/counts", request: &t, inputs: []input{field("Security", &t.ISIN).among(v.securityOptions(inVaultOrAbroad)), field("Counted", &t.Counted)},
		warning: "If the count differs from the books, the security is suspended until the break is resolved.",
		done:    "The count is recorded.", back: "/counts",
	})
}

func resolveBreak(v *visit) {
	recall(v, countsPath, func(c accounts.Count) uuid.UUID { return c.ID }, countRow)
	var r alert.Resolution
	v.ask(form{
		route: "POST /v1/counts/{id}/resolution", request: &r, inputs: []input{field("What was done", &r.Resolution)},
		warning: "Once its last break is resolved, the security settles again.", done: "The break is resolved.", back: "/counts",
	})
}

func audit(v *visit) {
	v.offer("/audit/seals", "/audit/verification")
	list(v, "", "/v1/audit?newest_first=true", "", func(a day.AuditRecord) row {
		return row{
			{"Time", moment(a.At)},
			{"Business date", date(a.BusinessDate)},
			{"Role", word(a.Role)},
			{"Member", text(a.Member)},
			{"Token", tokenID(a.Token)},
			{"Action", auditedAction(a.Action)},
			{"Reference", text(a.Reference)},
		}
	}, search("member", "Member"), onDate("Business date"))
}

// ownActions are the audit trail's actions that are not requests of the API.
var ownActions = []phrase{"Sign in to the console", "Sign out of the console", "Make a sign-in link", "Send a console form"}

// auditedAction shows an action of the audit trail, which a label may follow.
func auditedAction(action string) cell {
	if request, proposed := strings.CutPrefix(action, "propose "); proposed {
		return said("Propose %s", text(request))
	}
	name, label, _ := strings.Cut(action, ": ")
	own := phrase(capitalise(name))
	if !slices.Contains(ownActions, own) {
		return prose(capitalise(action))
	}
	return said(own).noted(text(label))
}

// tokenID shows the end of an id: its start is only a time.
func tokenID(id uuid.UUID) cell { return text(id.String()[28:]).when(id != uuid.Nil) }

func verification(v *visit) {
	result := get[day.Verification](v, "/v1/verification")
	verdict := func(holds bool) cell { return status(sound).when(holds).or(status(broken)) }
	v.tiles(row{{"The books", verdict(result.Sound)}, {"Journal entries", integer(result.Entries)}})
	table(v, "", result.Checks, "", func(c day.Check) row {
		return row{{"Invariant", told(message.New(c.Key))}, {"Status", verdict(len(c.Breaks) == 0)}, {"Detail", listed(c.Breaks)}}
	})
}

func seals(v *visit) {
	list(v, "", "/v1/seals?newest_first=true", "No day has been closed yet.", func(s accounts.Seal) row {
		return row{{"Business date", date(s.BusinessDate)}, {"Journal entries", integer(s.Entries)}, {"Last entry", integer(s.LastEntry)}, {"Seal", text(s.Hash)}}
	})
}

func tokens(v *visit) {
	v.offer("/tokens/new")
	list(v, "", "/v1/tokens?newest_first=true", "", func(t access.Token) row {
		standing := active
		if !t.RevokedAt.IsZero() {
			standing = revoked
		} else if !t.ExpiresAt.IsZero() && !t.ExpiresAt.After(v.store.Clock()) {
			standing = expired
		}
		return row{
			{"Token", tokenID(t.ID).noted(said("yours").when(t.ID == v.token.ID))},
			{"Label", prose(t.Label)},
			{"Role", word(t.Role)},
			{"Member", text(t.Member)},
			{"Created", moment(t.CreatedAt)},
			{"Expires", moment(t.ExpiresAt)},
			{"Status", status(standing)},
			{"", buttons(at("/tokens/%s/revoke", t.ID)).when(standing == active)},
		}
	})
}

func issueToken(v *visit) {
	var g access.Grant
	var issued access.Issued
	if v.ask(form{
		route: "POST /v1/tokens", request: &g, answer: &issued, once: true, back: "/tokens",
		inputs: []input{
			field("Role", &g.Role), field("Member", &g.Member).among(v.memberOptions()).hint("For the role of member."),
			field("Label", &g.Label).hint("Who or what will hold the token."), field("Expires", &g.ExpiresAt).hint("As this day begins."),
		},
	}) {
		showSecret(v, issued.Secret)
	}
}

func showSecret(v *visit, secret access.Secret) {
	v.add("", panel{Text: v.say("Copy the token now. It is never shown again."), Secret: string(secret)})
}

func revokeToken(v *visit) {
	id, _ := uuid.Parse(v.r.PathValue("id"))
	v.page.Subtitle = tokenID(id)(v).Text
	v.ask(form{
		route: "DELETE /v1/tokens/{id}", warning: "The token stops working at once and for good, and so does every session opened with it.",
		done: "The token is revoked.", back: "/tokens",
	})
}
