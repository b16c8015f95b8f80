package depository

import (
	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
)

// custodyScreens bring securities into the depository, and take them out.
func custodyScreens() []Screen {
	return []Screen{
		{"/securities/issue", "Issue securities", issue, Operators | ToWrite, Nobody},
		{"/securities/cancel", "Cancel securities", cancelSecurities, Operators | ToWrite, Nobody},
		{"/securities/deposit", "Deposit", deposit, Operators | ToWrite, Nobody},
		{"/securities/withdraw", "Withdraw", withdraw, Operators | Members | ToWrite, Nobody},
		{"/securities/correct", "Correct a mistake", correct, Operators | ToWrite, Nobody},
	}
}

// offerCustody offers the movements that suit the way in which a security is kept.
func offerCustody(v *Visit, s accounts.Security) {
	if s.Custody == accounts.BookEntry {
		v.Offer("/securities/issue?isin={isin}", At("/securities/cancel?isin={isin}&member=%s&category=%s", s.Issuer, accounts.Cancellation))
	} else {
		v.Offer("/securities/deposit?isin={isin}", "/securities/withdraw?isin={isin}")
	}
	v.Offer("/securities/correct?isin={isin}")
}

func issue(v *Visit) {
	lodge(v, credits, shared.InBookEntry, Form{Route: "POST /v1/issuances", Warning: "The securities are created and credited at once."})
}

func cancelSecurities(v *Visit) {
	lodge(v, debits, shared.InBookEntry, Form{Route: "POST /v1/cancellations", Warning: "The securities cease to exist."})
}

func deposit(v *Visit) {
	lodge(v, credits, shared.InVaultOrAbroad, Form{
		Route: "POST /v1/deposits", Warning: "You confirm that the securities were received. They are credited at once.",
	})
}

func withdraw(v *Visit) {
	lodge(v, debits, shared.InVaultOrAbroad, Form{Route: "POST /v1/withdrawals", Warning: "The securities leave the depository at once."})
}

// effect is what a movement does to the member's account.
type effect int

const (
	credits effect = iota
	debits
)

func lodge(v *Visit, e effect, among func(accounts.Security) bool, f Form) {
	var l accounts.Lodgement
	owner := Field("Member", &l.Member)
	if v.Is(Members) {
		l.Member, owner = v.Self(), owner.As(HiddenControl)
	}
	f.Request, f.Back, f.Inputs = &l, "/securities", []Input{
		Field("Security", &l.ISIN).Among(v.SecurityOptions(among)), Field("Quantity", &l.Quantity), owner,
		Field("Category", &l.Category), Field("Form", &l.Form), Field("Reference", &l.Reference),
	}
	f.Stakes = func() Stakes {
		return shared.Deal{ISIN: l.ISIN, Quantity: l.Quantity, Party: l.Member, Account: l.SubAccount, Delivers: e == debits}.Stakes(v)
	}
	if v.Ask(f) {
		v.Done("The movement is booked.", At("/securities/%s", l.ISIN))
	}
}

func correct(v *Visit) {
	const control Phrase = "Leave it empty for the issue, vault or foreign account."
	var c accounts.Correction
	if v.Ask(Form{
		Route: "POST /v1/corrections", Request: &c, Back: "/securities",
		Inputs: []Input{
			Field("Security", &c.ISIN), Field("Quantity", &c.Quantity),
			Field("From member", &c.From.Member).Hint(control), Field("To member", &c.To.Member).Hint(control),
			Field("From category", &c.From.Category), Field("To category", &c.To.Category),
			Field("From form", &c.From.Form), Field("To form", &c.To.Form),
			Field("Reason", &c.Reason), Field("Reference", &c.Reference),
		},
		Tidy: func() any {
			for _, side := range []*accounts.Holder{&c.From, &c.To} {
				if side.Member == "" {
					*side = accounts.Holder{}
				}
			}
			return c
		},
		Warning: "The correction is a new movement, booked at once.",
	}) {
		v.Done("The movement is booked.", At("/securities/%s", c.ISIN))
	}
}
