package depository

import (
	"slices"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
	"csd/corporate"
	"csd/day"
	"csd/internal/money"
)

func amendSecurity(v *Visit) {
	s := Get[accounts.Security](v, v.At("/v1/securities/{isin}"))
	v.Page.Subtitle = s.Symbol
	a := presentTerms(s)
	var amended day.AmendedSecurity
	accepted := v.Ask(Form{
		Route: "PATCH /v1/securities/{isin}", Request: &a, Answer: &amended, Back: "/securities/{isin}",
		Inputs: slices.Concat([]Input{
			Field("ISIN", &a.NewISIN).As(TextControl).Kept(), Field("Symbol", &a.Symbol).Kept(), Field("Name", &a.Name).Kept(),
			Field("Kind", &a.Kind).Kept(), Field("Issuer", &a.Issuer).Kept(), Field("Issuer's agent", a.Agent),
			Field("Custody", &a.Custody).Kept(), Field("Reference price", &a.ReferencePrice).Kept(),
			Field("Withholding, in percent", &a.WithholdingRate).Kept(),
		}, AllWhen(Chosen(&a.Kind, accounts.Bond),
			Field("Par value", &a.ParValue).Kept(), Field("Coupon rate", &a.CouponRate).Kept(),
			Field("Issue date", &a.IssueDate).Kept(), Field("Maturity", &a.MaturityDate).Kept(),
			Field("First coupon", &a.FirstCouponDate).Kept(), Field("Coupons a year", &a.CouponsPerYear).Kept(),
			Field("Day count", &a.DayCount).Kept(), Field("Days from record date to coupon", &a.RecordDays).Kept(),
			Field("Day of the month for coupons", &a.CouponDay).Kept(), Field("First repayment", &a.FirstRepaymentDate).Kept(),
			Field("Repaid by", &a.RepaymentMethod).Kept(), Field("Original par value", &a.OriginalParValue).Kept(),
			Field("Redemption premium", &a.RedemptionPremium).Kept(), Field("Instrument", &a.Instrument).Kept(),
			Field("Repayments", &a.Instalments).Hint(instalmentsHint),
			Field("Floating rate", a.Floating), Field("Accrues net of tax", a.AccrueNet),
			Field("Treasury bond", a.Treasury),
		), []Input{Field("Take away", &a.Without), Field("Reason", &a.Reason).Required()}),
		Stakes: func() Stakes { return priceStakes(v, s, a.ReferencePrice) },
		Amends: true,
		Tidy: func() any {
			if a.Kind == accounts.Bond && a.Instalments == nil && len(OrZero(s.Instalments)) > 0 {
				a.Instalments = &[]accounts.Instalment{} // To the API, no list means no change.
			}
			return Changes(presentTerms(s), a)
		},
		Warning: "Events that have not paid follow the new terms, and pending trades priced on the old ones are replaced.",
	})
	if accepted {
		v.Offer(At("/securities/%s", amended.ISIN))
		showAmendment(v, amended)
	}
}

func priceStakes(v *Visit, s accounts.Security, price money.Figure) Stakes {
	if price.OrZero().Equal(s.Reference()) {
		return Stakes{}
	}
	return shared.Deal{ISIN: s.ISIN, Price: price}.Stakes(v)
}

// presentTerms is the amendment that would change nothing.
func presentTerms(s accounts.Security) accounts.SecurityAmendment {
	return accounts.SecurityAmendment{
		NewISIN: s.ISIN, Symbol: s.Symbol, Name: s.Name, Kind: s.Kind, Issuer: s.Issuer, Agent: &s.Agent,
		Custody: s.Custody, ReferencePrice: s.ReferencePrice, Treasury: &s.Treasury,
		ParValue: s.ParValue, CouponRate: s.CouponRate, CouponsPerYear: s.CouponsPerYear, DayCount: s.DayCount,
		IssueDate: s.IssueDate, FirstCouponDate: s.FirstCouponDate, MaturityDate: s.MaturityDate, RecordDays: s.RecordDays,
		CouponDay: s.CouponDay, FirstRepaymentDate: s.FirstRepaymentDate, RepaymentMethod: s.RepaymentMethod,
		OriginalParValue: s.OriginalParValue, RedemptionPremium: s.RedemptionPremium, Instrument: s.Instrument,
		WithholdingRate: s.WithholdingRate, Floating: &s.Floating, AccrueNet: &s.AccrueNet, Instalments: s.Instalments,
	}
}

// showAmendment says what an amendment did beyond the security itself.
func showAmendment(v *Visit, a day.AmendedSecurity) {
	v.Facts("The change is recorded.", append(SecurityRow(a.Security), Row{{"Pending orders that stay as they are", Integer(a.Kept)}}...))
	Table(v, "Events that follow the new terms", a.Events, "None", func(e corporate.Event) Row {
		return Row{
			{"Reference", Text(e.Reference).To("/events/%s", e.ID)},
			{"Kind", Word(e.Kind)},
			{"Payment date", Date(e.PaymentDate)},
			{"Amount", Figure(e.AmountPerUnit)},
			{"Status", Status(e.Status)},
		}
	})
	Table(v, "Trades priced again", a.Repriced, "None", func(t corporate.RepricedTrade) Row {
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
