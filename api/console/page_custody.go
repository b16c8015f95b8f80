package console

import (
	"csd/accounts"
)

// custodyScreens bring securities into the depository, and take them out.
func custodyScreens() []screen {
	return []screen{
		{"/securities/issue", "Issue securities", issue, operators, nobody},
		{"/securities/cancel", "Cancel securities", cancelSecurities, operators, nobody},
		{"/securities/deposit", "Deposit", deposit, operators, nobody},
		{"/securities/withdraw", "Withdraw", withdraw, operators | members, nobody},
		{"/securities/correct", "Correct a mistake", correct, operators, nobody},
	}
}

// offerCustody offers the movements that suit the way in which a security is kept.
func offerCustody(v *visit, s accounts.Security) {
	if s.Custody == accounts.BookEntry {
		v.offer("/securities/issue?isin={isin}", at("/securities/cancel?isin={isin}&member=%s&category=%s", s.Issuer, accounts.Cancellation))
	} else {
		v.offer("/securities/deposit?isin={isin}", "/securities/withdraw?isin={isin}")
	}
	v.offer("/securities/correct?isin={isin}", "/freezes/new?scope=security&isin={isin}")
}

func inBookEntry(s accounts.Security) bool { return s.Custody == accounts.BookEntry }

func inVaultOrAbroad(s accounts.Security) bool { return !inBookEntry(s) }

func issue(v *visit) {
	lodge(v, inBookEntry, form{route: "POST /v1/issuances", warning: "The securities are created and credited at once."})
}

func cancelSecurities(v *visit) {
	lodge(v, inBookEntry, form{route: "POST /v1/cancellations", warning: "The securities cease to exist."})
}

func deposit(v *visit) {
	lodge(v, inVaultOrAbroad, form{route: "POST /v1/deposits", warning: "You confirm that the securities were received. They are credited at once."})
}

func withdraw(v *visit) {
	lodge(v, inVaultOrAbroad, form{route: "POST /v1/withdrawals", warning: "The securities leave the depository at once."})
}

func lodge(v *visit, among func(accounts.Security) bool, f form) {
	var l accounts.Lodgement
	owner := field("Member", &l.Member)
	if v.is(members) {
		l.Member, owner = v.self(), owner.as(hiddenControl)
	}
	f.request, f.back, f.inputs = &l, "/securities", []input{
		field("Security", &l.ISIN).among(v.securityOptions(among)), field("Quantity", &l.Quantity), owner,
		field("Category", &l.Category), field("Form", &l.Form), field("Reference", &l.Reference),
	}
	if v.ask(f) {
		v.done("The movement is booked.", at("/securities/%s", l.ISIN))
	}
}

func correct(v *visit) {
	const control phrase = "Leave it empty for the issue, vault or foreign account."
	var c accounts.Correction
	if v.ask(form{
		route: "POST /v1/corrections", request: &c, back: "/securities",
		inputs: []input{
			field("Security", &c.ISIN), field("Quantity", &c.Quantity),
			field("From member", &c.From.Member).hint(control), field("To member", &c.To.Member).hint(control),
			field("From category", &c.From.Category), field("To category", &c.To.Category),
			field("From form", &c.From.Form), field("To form", &c.To.Form),
			field("Reason", &c.Reason), field("Reference", &c.Reference),
		},
		tidy: func() any {
			for _, side := range []*accounts.Holder{&c.From, &c.To} {
				if side.Member == "" {
					*side = accounts.Holder{}
				}
			}
			return c
		},
		warning: "The correction is a new movement, booked at once.",
	}) {
		v.done("The movement is booked.", at("/securities/%s", c.ISIN))
	}
}
