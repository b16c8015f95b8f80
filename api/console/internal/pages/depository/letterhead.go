package depository

import (
	. "csd/api/console/internal/kit"
	"csd/api/console/internal/language"
	"csd/billing"
)

func letterheadScreens() []Screen {
	return []Screen{
		{"/letterhead", "Letterhead", letterhead, Overseers, Overseers},
		{"/letterhead/change", "Change the letterhead", changeLetterhead, Operators | ToWrite, Nobody},
		{"/letterhead/logo", "Upload a logo", uploadLogo, Operators | ToWrite, Nobody},
		{"/letterhead/remove-logo", "Remove the logo", removeLogo, Operators | ToWrite, Nobody},
		{"/members/{code}/particulars", "Billing details", memberParticulars, Owners, Nobody},
		{"/members/{code}/particulars/change", "Change the billing details", changeMemberParticulars, Operators | ToWrite, Nobody},
	}
}

func particularsRow(p billing.Particulars) Row {
	identifiers := make([]Cell, len(p.Identifiers))
	for i, id := range p.Identifiers {
		identifiers[i] = Text(id.Kind + "\u00A0" + id.Value)
	}
	return Row{
		{"Legal name", Named(p.Name)},
		{"Postal address", Listed(p.Address)},
		{"Name in Arabic", Prose(p.ArabicName)},
		{"Address in Arabic", Listed(p.ArabicAddress)},
		{"Country code", Text(p.Country)},
		{"Tax identifiers", joined(identifiers...)},
		{"Payment details", Listed(p.PaymentDetails)},
		{"Ground of exemption from VAT", Prose(p.VATExemption)},
	}
}

// showParties shows the parties of an invoice or a credit note, if it kept them.
func showParties(v *Visit, p *billing.Parties) {
	if p != nil {
		v.Facts("Creditor", particularsRow(p.Creditor)).HalfWidth().Wide = true
		v.Facts("Debtor", particularsRow(p.Debtor)).HalfWidth().Wide = true
	}
}

func letterhead(v *Visit) {
	l := Get[billing.Letterhead](v, "/v1/depository")
	if l.HasLogo {
		v.Offer("/letterhead/remove-logo")
	}
	v.Offer("/letterhead/logo", "/letterhead/change")
	logo := Said("Yes").When(l.HasLogo).Or(Said("None"))
	v.Facts("On documents issued from now on", append(particularsRow(l.Particulars), Row{{"Logo", logo}}...)).
		Printable("letterhead", "/v1/depository").Wide = true
}

func memberParticulars(v *Visit) {
	v.Page.Subtitle = v.Request.PathValue("code")
	v.Offer("/members/{code}/particulars/change")
	p := Get[billing.Particulars](v, v.At("/v1/members/{code}/particulars"))
	v.Facts("On documents issued from now on", particularsRow(p)).Wide = true
}

func changeLetterhead(v *Visit) {
	p := Get[billing.Letterhead](v, "/v1/depository").Particulars
	if Phrase(p.Name) == language.Unnamed {
		p.Name = ""
	}
	v.Ask(particularsForm(v, &p, "PUT /v1/depository", "/letterhead"))
}

func changeMemberParticulars(v *Visit) {
	v.Page.Subtitle = v.Request.PathValue("code")
	p := Get[billing.Particulars](v, v.At("/v1/members/{code}/particulars"))
	form := particularsForm(v, &p, "PUT /v1/members/{code}/particulars", "/members/{code}/particulars")
	form.Inputs = append(form.Inputs,
		Field("Ground of exemption from VAT", &p.VATExemption).Hint("Only if the member is to be charged no VAT."))
	v.Ask(form)
}

func particularsForm(v *Visit, p *billing.Particulars, route, back string) Form {
	if p.Country == "" && len(p.Identifiers) == 0 && v.Day.Currency.Code == "DZD" {
		p.Country, p.Identifiers = "DZ", []billing.Identifier{{Kind: "NIF"}, {Kind: "NIS"}, {Kind: "RC"}, {Kind: "AI"}}
	}
	p.Identifiers = append(p.Identifiers, make([]billing.Identifier, billing.MaxIdentifiers-len(p.Identifiers))...)
	inputs := []Input{
		Field("Legal name", &p.Name), Field("Name in Arabic", &p.ArabicName),
		Field("Postal address", &p.Address).As(LongControl), Field("Address in Arabic", &p.ArabicAddress).As(LongControl),
		Field("Payment details", &p.PaymentDetails).As(LongControl).Hint("The bank and the account number, on up to six lines."),
	}
	for i := range p.Identifiers {
		inputs = append(inputs,
			Field("Kind of identifier", &p.Identifiers[i].Kind).Of(Integer(i+1)).Names(&p.Identifiers[i].Value),
			Field("Identifier", &p.Identifiers[i].Value).Of(Integer(i+1)))
	}
	inputs = append(inputs, Field("Country code", &p.Country).Hint("Two capitals, such as DZ."))
	return Form{
		Route: route, Request: p, Inputs: inputs,
		Warning: "Invoices and credit notes that are already issued do not change.", Done: "The change is recorded.", Back: back,
	}
}

func uploadLogo(v *Visit) {
	v.UploadPicture("PUT /v1/depository/logo", "A PNG or a JPEG, of at most 1 MiB and 3,000 pixels a side.", "/letterhead")
}

func removeLogo(v *Visit) {
	v.Ask(Form{
		Route:   "DELETE /v1/depository/logo",
		Warning: "Invoices and credit notes that are already issued do not change.", Done: "The change is recorded.", Back: "/letterhead",
	})
}
