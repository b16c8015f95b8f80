package console

import (
	"csd/accounts"
	"csd/corporate"
	"csd/day"
)

func amendSecurity(v *visit) {
	const unchanged phrase = "Leave it empty to keep the present one."
	s := get[accounts.Security](v, v.at("/v1/securities/{isin}"))
	v.page.Subtitle = s.Symbol
	a := accounts.SecurityAmendment{
		NewISIN: s.ISIN, Symbol: s.Symbol, Name: s.Name, Kind: s.Kind, Issuer: s.Issuer,
		Agent: &s.Agent, Custody: s.Custody, Treasury: &s.Treasury,
	}
	var amended day.AmendedSecurity
	if !v.ask(form{
		route: "PATCH /v1/securities/{isin}", request: &a, answer: &amended, back: "/securities/{isin}",
		inputs: []input{
			field("ISIN", &a.NewISIN).as(textControl), field("Symbol", &a.Symbol), field("Name", &a.Name), field("Kind", &a.Kind),
			field("Issuer", &a.Issuer), field("Issuer's agent", a.Agent), field("Custody", &a.Custody),
			field("Reference price", &a.ReferencePrice).hint(unchanged),
			field("Par value", &a.ParValue).hint(unchanged), field("Coupon rate", &a.CouponRate).hint(unchanged),
			field("Issue date", &a.IssueDate).hint(unchanged), field("Maturity", &a.MaturityDate).hint(unchanged),
			field("First coupon", &a.FirstCouponDate).hint(unchanged), field("Coupons a year", &a.CouponsPerYear).hint(unchanged),
			field("Day count", &a.DayCount).hint(unchanged), field("Days from record date to coupon", &a.RecordDays).hint(unchanged),
			field("Treasury bond", a.Treasury), field("Take away", &a.Without), field("Reason", &a.Reason),
		},
	}) {
		return
	}
	if len(amended.Events) == 0 && len(amended.Repriced) == 0 {
		v.done("The change is recorded.", at("/securities/%s", amended.ISIN))
		return
	}
	showAmendment(v, amended)
}

// showAmendment says what an amendment did beyond the security itself.
func showAmendment(v *visit, a day.AmendedSecurity) {
	v.facts("The change is recorded.", append(securityRow(a.Security), row{{"Pending orders that stay as they are", integer(a.Kept)}}...))
	table(v, "Events that follow the new terms", a.Events, "None", func(e corporate.Event) row {
		return row{
			{"Reference", text(e.Reference).to("/events/%s", e.ID)},
			{"Kind", word(e.Kind)},
			{"Payment date", date(e.PaymentDate)},
			{"Amount", figure(e.AmountPerUnit)},
			{"Status", status(e.Status)},
		}
	})
	table(v, "Trades priced again", a.Repriced, "None", func(t day.RepricedTrade) row {
		return row{{"Order", orderLink(t.Reference, t.ReplacedBy)}, {"Former amount", figure(t.FormerAmount)}, {"Amount", figure(t.Amount)}}
	})
}

func withdrawAdmission(v *visit) {
	v.page.Subtitle = get[accounts.Security](v, v.at("/v1/securities/{isin}")).Symbol
	var w accounts.AdmissionWithdrawal
	v.ask(form{
		route: "POST /v1/securities/{isin}/withdrawal", request: &w, inputs: []input{field("Reason", &w.Reason)},
		warning: "The security is removed, if none of it is issued or pending. Its ISIN can be admitted again.",
		done:    "The change is recorded.", back: "/securities/{isin}",
	})
}
