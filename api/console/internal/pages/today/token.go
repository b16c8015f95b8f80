package today

import . "csd/api/console/internal/kit"

func tokenScreens() []Screen {
	return []Screen{{"/own-token", "Revoke my token", revokeOwnToken, TokenHolders | ToWrite, TokenHolders}}
}

func revokeOwnToken(v *Visit) {
	v.Facts("", Row{{"Label", Named(v.Token.Label)}, {"Role", Word(v.Token.Role)}, {"Created", Moment(v.Token.CreatedAt)}})
	v.Ask(Form{
		Route:   "DELETE /v1/tokens/self",
		Warning: "Your token stops working at once and for good, and you are signed out. Only an administrator can issue another.",
		Done:    "The token is revoked.", Back: "/",
	})
}
