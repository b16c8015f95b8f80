package people

import (
	"github.com/google/uuid"

	. "csd/api/console/internal/kit"
	"csd/internal/access"
)

func tokenScreens() []Screen {
	const readers = Overseers | Administrators
	return []Screen{
		{"/tokens", "Tokens", tokens, readers, readers},
		{"/tokens/new", "Issue a token", issueToken, Administrators | ToWrite, Nobody},
		{"/tokens/{id}/revoke", "Revoke", revokeToken, Administrators | ToWrite, Nobody},
	}
}

const tokensPath = "/v1/tokens?newest_first=true"

func tokens(v *Visit) {
	v.Offer("/tokens/new")
	List(v, "", tokensPath, "No token has been issued yet.", func(t access.Token) Row {
		return append(tokenRow(v, t), Row{{"", Buttons(At("/tokens/%s/revoke", t.ID)).When(standingOf(v, t) == Active)}}...)
	})
}

func standingOf(v *Visit, t access.Token) State {
	switch {
	case !t.RevokedAt.IsZero():
		return Revoked
	case !t.ExpiresAt.IsZero() && !t.ExpiresAt.After(v.Store.Clock()):
		return Expired
	}
	return Active
}

func tokenRow(v *Visit, t access.Token) Row {
	idEnd := Text(t.ID.String()[28:]) // Its start is only a time.
	return Row{
		{"Label", Named(t.Label).Or(idEnd).Noted(Said("yours").When(t.ID == v.Token.ID))},
		{"Works for", employer(t.Role, t.Member).When(v.Is(Overseers))},
		{"Duty", Word(t.Duty)},
		{"Secret seen by", Prose(t.SeenBy)},
		{"Created", Moment(t.CreatedAt)},
		{"Expires", Moment(t.ExpiresAt)},
		{"Status", Status(standingOf(v, t))},
	}
}

func issueToken(v *Visit) {
	var g access.Grant
	inputs := append(employerInputs(v, &g.Role, &g.Member),
		Field("Label", &g.Label).Hint("Who or what will hold the token."),
		dutyInput(v, &g.Duty).Hint("A viewer's token is read-only. If empty, administrator for the operator and maker for others."),
		Field("Expires", &g.ExpiresAt).Hint("As this day begins."),
	)
	var issued access.Issued
	if v.Ask(Form{Route: "POST /v1/tokens", Request: &g, Inputs: inputs, Answer: &issued, Once: true, Back: "/tokens"}) {
		v.Add("", Panel{Text: v.Say("Copy the token now. It is never shown again."), Secret: string(issued.Secret)})
	}
}

func revokeToken(v *Visit) {
	Recall(v, tokensPath, func(t access.Token) uuid.UUID { return t.ID }, func(t access.Token) Row { return tokenRow(v, t) })
	v.Ask(Form{
		Route: "DELETE /v1/tokens/{id}", Warning: "The token stops working at once and for good, and so does every session opened with it.",
		Done: "The token is revoked.", Back: "/tokens",
	})
}
