package issuers

import (
	"slices"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/corporate"
)

func taxScreens() []Screen {
	return []Screen{
		{"/events/{id}/declare", "Declare classes of investor", declare, Members | ToWrite, Nobody},
		{"/members/{code}/withheld", "Tax withheld", withheld, Owners, Nobody},
	}
}

// eventTax shows what an event withholds, if it withholds anything.
func eventTax(v *Visit, e corporate.Event, own bool) {
	if len(e.Withholding)+len(e.ClassRates) == 0 || !v.Is(Owners) {
		return
	}
	statement := Get[corporate.TaxStatement](v, v.At("/v1/corporate-events/{id}/tax"))
	if own && (v.Is(Overseers) || v.Self() == e.Issuer) {
		v.Offer(At("/members/%s/withheld", e.Issuer))
	}
	if statement.Deadline != 0 && (e.Status == corporate.Announced || e.Status == corporate.Recorded) {
		v.Offer("/events/{id}/declare")
		v.Facts("", Row{{"Last day for declarations", Date(statement.Deadline)}})
	}
	Table(v, "Tax withheld", statement.Lines, "", func(l corporate.TaxLine) Row {
		return Row{
			{"Member", Member(l.Member)},
			{"Category", Account(l.Category, l.Form)},
			{"Class of investor", Text(l.Class)},
			{"Quantity", Integer(l.Quantity)},
			{"Rate", Percent(l.Rate)},
			{"Gross", NonZero(l.Gross)},
			{"Withheld", NonZero(l.Withheld)},
		}
	}).UnlessEmpty()
}

func declare(v *Visit) {
	d := corporate.Declaration{SubAccount: accounts.SubAccount{Category: accounts.Clients}}
	for _, c := range showEvent(v).ClassRates {
		d.Classes = append(d.Classes, corporate.DeclaredClass{Class: c.Class})
	}
	inputs := []Input{Field("Category", &d.Category), Field("Form", &d.Form)}
	for i, c := range d.Classes {
		inputs = append(inputs, Field("Quantity", &d.Classes[i].Quantity).Of(Text(c.Class)))
	}
	v.Ask(Form{
		Route: "PUT /v1/corporate-events/{id}/declaration", Request: &d, Inputs: inputs, Back: "/events/{id}",
		Tidy: func() any {
			sent := d
			sent.Classes = slices.DeleteFunc(slices.Clone(d.Classes), func(c corporate.DeclaredClass) bool { return c.Quantity == 0 })
			return sent
		},
		Warning: "What is not declared bears the highest rate.", Done: "The declaration is recorded.",
	})
}

func withheld(v *Visit) {
	v.Page.Subtitle = v.Request.PathValue("code")
	List(v, "", v.At("/v1/members/{code}/withheld?newest_first=true"), "No tax has been withheld.", func(w corporate.Withheld) Row {
		return Row{
			{"Paid on", Date(w.PaidOn)},
			{"Reference", Text(w.Reference).To("/events/%s", w.Event)},
			{"Security", Security(w.ISIN)},
			{"Gross", Figure(w.Gross)},
			{"Withheld", Figure(w.Withheld)},
		}
	})
}

// withStandingTax leaves out rates that are all zero, so that the security's standing ones apply.
func withStandingTax(a corporate.Announcement) corporate.Announcement {
	if !slices.ContainsFunc(a.Withholding, func(w corporate.Withholding) bool { return w.Rate.Canonical() != "0" }) {
		a.Withholding = nil
	}
	return a
}
