package depository

import (
	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/corporate"
	"csd/day"
)

func amendSecurity(v *Visit) {
	const unchanged Phrase = "Leave it empty to keep the present one."
	s := Get[accounts.Security](v, v.At("/v1/securities/{isin}"))
	v.Page.Subtitle = s.Symbol
	a := accounts.SecurityAmendment{
		NewISIN: s.ISIN, Symbol: s.Symbol, Name: s.Name, Kind: s.Kind, Issuer: s.Issuer,
		Agent: &s.Agent, Custody: s.Custody, Treasury: &s.Treasury,
	}
	var amended day.AmendedSecurity
	if !v.Ask(Form{
		Route: "PATCH /v1/securities/{isin}", Request: &a, Answer: &amended, Back: "/securities/{isin}",
		Inputs: []Input{
			Field("ISIN", &a.NewISIN).As(TextControl), Field("Symbol", &a.Symbol), Field("Name", &a.Name), Field("Kind", &a.Kind),
			Field("Issuer", &a.Issuer), Field("Issuer's agent", a.Agent), Field("Custody", &a.Custody),
			Field("Reference price", &a.ReferencePrice).Hint(unchanged),
			Field("Par value", &a.ParValue).Hint(unchanged), Field("Coupon rate", &a.CouponRate).Hint(unchanged),
			Field("Issue date", &a.IssueDate).Hint(unchanged), Field("Maturity", &a.MaturityDate).Hint(unchanged),
			Field("First coupon", &a.FirstCouponDate).Hint(unchanged), Field("Coupons a year", &a.CouponsPerYear).Hint(unchanged),
			Field("Day count", &a.DayCount).Hint(unchanged), Field("Days from record date to coupon", &a.RecordDays).Hint(unchanged),
			Field("Treasury bond", a.Treasury), Field("Take away", &a.Without), Field("Reason", &a.Reason),
		},
	}) {
		return
	}
	if len(amended.Events) == 0 && len(amended.Repriced) == 0 {
		v.Done("The change is recorded.", At("/securities/%s", amended.ISIN))
		return
	}
	showAmendment(v, amended)
}

// showAmendment says what an amendment did beyond the security itself.
func showAmendment(v *Visit, a day.AmendedSecurity) {
	v.Facts("The change is recorded.", append(securityRow(a.Security), Row{{"Pending orders that stay as they are", Integer(a.Kept)}}...))
	Table(v, "Events that follow the new terms", a.Events, "None", func(e corporate.Event) Row {
		return Row{
			{"Reference", Text(e.Reference).To("/events/%s", e.ID)},
			{"Kind", Word(e.Kind)},
			{"Payment date", Date(e.PaymentDate)},
			{"Amount", Figure(e.AmountPerUnit)},
			{"Status", Status(e.Status)},
		}
	})
	Table(v, "Trades priced again", a.Repriced, "None", func(t day.RepricedTrade) Row {
		return Row{{"Order", OrderLink(t.Reference, t.ReplacedBy)}, {"Former amount", Figure(t.FormerAmount)}, {"Amount", Figure(t.Amount)}}
	})
}

func withdrawAdmission(v *Visit) {
	v.Page.Subtitle = Get[accounts.Security](v, v.At("/v1/securities/{isin}")).Symbol
	var w accounts.AdmissionWithdrawal
	v.Ask(Form{
		Route: "POST /v1/securities/{isin}/withdrawal", Request: &w, Inputs: []Input{Field("Reason", &w.Reason)},
		Warning: "The security is removed, if none of it is issued or pending. Its ISIN can be admitted again.",
		Done:    "The change is recorded.", Back: "/securities/{isin}",
	})
}
