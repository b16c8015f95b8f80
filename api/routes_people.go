package api

import (
	"context"

	"csd/accounts"
	"csd/day"
	"csd/internal/access"
	"csd/internal/calendar"
	"csd/internal/store"
)

func peopleRoutes() []route {
	employers := forOperator.and(store.Member)
	return []route{
		create("POST /v1/people", "Invite a person", employers, accounts.InvitePerson).
			needs(store.Administrator).doing(accounts.Correspond).fourEyes(),
		read("GET /v1/people", "List the people", forOwner, accounts.People).
			needs(store.Administrator),
		read("GET /v1/people/{id}", "Get a person", forOwner, access.GetPerson).
			needs(store.Administrator),
		change("PATCH /v1/people/{id}", "Give a person another duty", employers, access.ChangeDuty).
			needs(store.Administrator).doing(accounts.Correspond).fourEyes(),
		change("DELETE /v1/people/{id}", "End a leaver's access", employers, access.RemovePerson).
			needs(store.Administrator).doing(accounts.Correspond).fourEyes().urgently(),
		change("POST /v1/people/{id}/recovery", "Get a new link for a person", employers, access.Recover).
			needs(store.Administrator).doing(accounts.Correspond).oneOperator().urgently(),

		door("POST /v1/enrolments", "Accept a link, with a password and an authenticator", access.Enrol),
		door("POST /v1/sessions", "Sign in", access.SignIn),
		door("POST /v1/recoveries", "Get a link for one's own account", access.RecoverOwn),

		read("GET /v1/members/{code}/audit", "List what a member's people and programs wrote", forOwner, memberAuditTrail),
		read("GET /v1/members/{code}/threshold", "See above what amount a member requires a second person", forOwner, accounts.GetThreshold),
		change("PUT /v1/members/{code}/threshold", "Require a second person above an amount", employers, accounts.SetThreshold).
			needs(store.Administrator).doing(accounts.Correspond).fourEyes(),
		change("DELETE /v1/members/{code}/threshold", "Stop requiring a second person", employers, accounts.LiftThreshold).
			needs(store.Administrator).doing(accounts.Correspond).fourEyes(),
	}
}

type memberAuditQuery struct {
	accounts.OfMember
	store.History
	From  calendar.Date `json:"-" query:"from"  doc:"The first business date."`
	To    calendar.Date `json:"-" query:"to"    doc:"The last business date."`
	Actor string        `json:"-" query:"actor" doc:"Part of the name of the person or the token that wrote or approved."`
	Thing string        `json:"-" query:"thing" doc:"A whole id, reference, code, symbol or ISIN of what was acted on."`
}

func memberAuditTrail(ctx context.Context, tx *store.Tx, q memberAuditQuery) (store.List[day.AuditRecord], error) {
	member, err := q.Find(ctx, tx)
	if err != nil {
		return store.List[day.AuditRecord]{}, err
	}
	return day.AuditTrail(ctx, tx, day.AuditQuery{
		History: q.History, Member: string(member.Code), From: q.From, To: q.To, Actor: q.Actor, Thing: q.Thing,
	})
}
