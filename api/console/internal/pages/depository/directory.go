package depository

import (
	"slices"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
)

func directoryScreens() []Screen {
	return []Screen{
		{"/members", "Members", memberList, Everyone, Everyone},
		{"/new-member", "Admit a member", admitMember, Operators | ToWrite, Nobody},
		{"/new-application", "Record an application", recordApplication, Operators | ToWrite, Nobody},
		{"/members/{code}", "Member's file", memberFile, Owners, Nobody},
		{"/members/{code}/amend", "Amend", amendMember, Operators | ToWrite, Nobody},
		{"/members/{code}/numbers", "Account numbers", numberAccounts, Operators | ToWrite, Nobody},
		{"/members/{code}/decide", "Change its standing", decide, Operators | ToWrite, Nobody},
		{"/members/{code}/cease", "Cease business", cease, Participants | ToWrite, Nobody},
		{"/securities", "Securities", securityList, Everyone, Everyone},
		{"/securities/new", "Admit a security", admitSecurity, Operators | ToWrite, Nobody},
		{"/securities/{isin}", "Security", securityFile, Everyone, Nobody},
		{"/securities/{isin}/amend", "Amend", amendSecurity, Operators | ToWrite, Nobody},
		{"/securities/{isin}/withdraw", "Withdraw the admission", withdrawAdmission, Operators | ToWrite, Nobody},
		{"/holidays", "Holidays", holidays, Everyone, Everyone},
		{"/holidays/new", "Add a holiday", addHoliday, Operators | ToWrite, Nobody},
		{"/holidays/{date}/remove", "Remove", removeHoliday, Operators | ToWrite, Nobody},
		{"/rulebooks", "Rulebook", rulebooks, Everyone, Everyone},
		{"/rulebooks/new", "Amend", amendRulebook, Operators | ToWrite, Nobody},
		{"/rulebooks/{date}/replace", "Replace", replaceRulebook, Operators | ToWrite, Nobody},
		{"/rulebooks/{date}/withdraw", "Withdraw", withdrawRulebook, Operators | ToWrite, Nobody},
		{"/announcements", "Notices to members", announcements, Everyone, Everyone},
		{"/announcements/new", "Publish a notice", announce, Operators | ToWrite, Nobody},
		{"/announcements/{number}/withdraw", "Withdraw", withdrawAnnouncement, Operators | ToWrite, Nobody},
	}
}

func memberList(v *Visit) {
	v.Offer("/new-application", "/new-member")
	if v.Is(Participants) {
		v.Offer(At("/members/%s", v.Self()))
	}
	List(v, "", "/v1/members", "No member has been admitted yet.", MemberRow, Search("search", "Code or name"))
}

func MemberRow(m accounts.Member) Row {
	return Row{
		{"Code", Member(m.Code)},
		{"Name", Named(m.Name)},
		{"Kind", Word(m.Kind)},
		{"BIC", Text(m.BIC)},
		{"Subsystems", Words(m.Subsystems)},
		{"Admitted on", Date(m.AdmittedOn)},
		{"Decision due", Date(m.DecisionDue).When(m.Status == accounts.Applied)},
		{"Status", Status(m.Status)},
	}
}

func memberFile(v *Visit) {
	shared.MemberTabs(v)
	m := Get[accounts.Member](v, v.At("/v1/members/{code}"))
	v.Offer("/orders?member={code}", "/people?member={code}", "/members/{code}/threshold",
		"/tokens/new?role=member&member={code}", "/members/{code}/amend", "/members/{code}/decide",
		"/members/{code}/numbers", "/members/{code}/cease")
	v.Offer("/members/{code}/particulars", "/portfolios/new?member={code}", "/defaults/preview/{code}")
	shared.MemberFreezes(v, m.Code)
	v.Facts("", MemberRow(m))
	accountNumbers(v, m)
	if m.File != nil {
		v.Facts("Application", Row{
			{"Request", Prose(m.File.Request)},
			{"Statutes", Prose(m.File.Statutes)},
			{"Authorised persons", Listed(m.File.AuthorisedPersons)},
		})
	}
}

func admissionInputs(a *accounts.Admission) []Input {
	return []Input{
		Field("Code", &a.Code).As(TextControl).Hint("It can never change."), Field("Name", &a.Name), Field("Kind", &a.Kind), Field("BIC", &a.BIC),
	}
}

func admitMember(v *Visit) {
	var a accounts.Admission
	if v.Ask(Form{Route: "POST /v1/members", Request: &a, Inputs: admissionInputs(&a), Back: "/members"}) {
		v.Done("The member is admitted, and its accounts are open.", At("/members/%s", a.Code))
	}
}

func recordApplication(v *Visit) {
	var a accounts.Application
	if v.Ask(Form{
		Route: "POST /v1/applications", Request: &a, Back: "/members",
		Inputs: append(admissionInputs(&a.Admission), Field("Request", &a.File.Request), Field("Statutes", &a.File.Statutes),
			Field("Authorised persons", &a.File.AuthorisedPersons).As(LongControl).Hint("One on each line.")),
	}) {
		v.Done("The application awaits a decision.", At("/members/%s", a.Code))
	}
}

func cease(v *Visit) {
	var c accounts.Cessation
	v.Ask(Form{
		Route: "POST /v1/members/{code}/cessations", Request: &c, Inputs: []Input{Field("Reason", &c.Reason)},
		Warning: "You ask the depository to strike you off.", Done: "The depository is told.", Back: "/members/{code}",
	})
}

func amendMember(v *Visit) {
	m := Get[accounts.Member](v, v.At("/v1/members/{code}"))
	v.Page.Subtitle = string(m.Code)
	a := accounts.MemberAmendment{Name: m.Name, Kind: m.Kind, BIC: &m.BIC}
	v.Ask(Form{
		Route: "PATCH /v1/members/{code}", Request: &a, Inputs: []Input{Field("Name", &a.Name), Field("Kind", &a.Kind), Field("BIC", a.BIC)},
		Done: "The change is recorded.", Back: "/members/{code}",
	})
}

func decide(v *Visit) {
	v.Page.Subtitle = v.Request.PathValue("code")
	warning := Phrase("The member is told at once.")
	if accounts.Standing(v.Request.PostFormValue("status")) == accounts.StruckOff {
		warning = "The member is told at once. Striking off ends its mandates, and can be reversed until its accounts close."
	}
	var d accounts.Decision
	v.Ask(Form{
		Route: "POST /v1/members/{code}/decisions", Request: &d,
		Inputs: []Input{
			Field("Status", &d.Status), Field("Reason", &d.Reason),
			Field("Hold all that it has pending", &d.HoldPending).When(Chosen(&d.Status, accounts.Suspended, accounts.StruckOff)),
			Field("Lift the depository's holds", &d.ReleasePending).When(Chosen(&d.Status, accounts.Admitted)),
		},
		Warning: warning,
		Done:    "The decision is recorded.", Back: "/members/{code}",
	})
}

func securityList(v *Visit) {
	v.Offer("/securities/new", "/securities/issue")
	List(v, "", "/v1/securities", "No security has been admitted yet.", SecurityRow, Search("search", "Symbol, name or ISIN"))
}

func SecurityRow(s accounts.Security) Row {
	return Row{
		{"Symbol", Text(s.Symbol).To("/securities/%s", s.ISIN)},
		{"ISIN", Text(s.ISIN)},
		{"Name", Named(s.Name)},
		{"Kind", Word(s.Kind)},
		{"Issuer", Member(s.Issuer)},
		{"Reference price", ReferencePrice(s.ReferencePrice)},
		{"Coupon rate", Percent(s.CouponRate)},
		{"Maturity", Date(s.MaturityDate)},
		{"Status", Status(s.Status)},
	}
}

func securityFile(v *Visit) {
	s := Get[accounts.Security](v, v.At("/v1/securities/{isin}"))
	v.Page.Subtitle = s.Symbol
	v.Offer("/market/{isin}", "/securities/{isin}/prices", "/securities/{isin}/amend", "/securities/{isin}/withdraw")
	if s.Kind == accounts.Bond {
		v.Offer("/securities/{isin}/cash-flows")
	}
	offerCustody(v, s)
	shared.SecurityFreezes(v, s.ISIN)
	v.Facts("", append(SecurityRow(s), Row{
		{"Issuer's agent", Member(s.Agent)},
		{"Custody", Word(s.Custody)},
		{"Par value", Cash(s.ParValue)},
		{"Coupons a year", Some(s.CouponsPerYear)},
		{"Day count", Text(s.DayCount)},
		{"Instrument", Word(s.Instrument)},
		{"Floating rate", Yes(s.Floating)},
		{"Repaid by", Word(s.RepaymentMethod)},
		{"Withholding", Percent(s.WithholdingRate)},
		{"Admitted on", Date(s.AdmittedOn)},
	}...))
	if v.Is(Overseers) {
		List(v, "Accounts", v.At("/v1/securities/{isin}/accounts"), "None has been issued yet.", func(h accounts.Holding) Row {
			return Row{
				{"Member", Member(h.Member)},
				{"Category", Word(h.Category)},
				{"Form", Word(h.Form)},
				{"Quantity", Integer(h.Quantity)},
				{"Blocked or pledged", Some(h.Restricted)},
			}
		}, OnDate("At the close of"))
	}
}

const instalmentsHint Phrase = "One on each line: the date, day first, then the amount for one bond. Two columns can be pasted."

func admitSecurity(v *Visit) {
	a := accounts.SecurityAdmission{Kind: accounts.Share}
	common := []Input{
		Field("ISIN", &a.ISIN).As(TextControl), Field("Symbol", &a.Symbol), Field("Name", &a.Name), Field("Kind", &a.Kind),
		Field("Issuer", &a.Issuer), Field("Issuer's agent", &a.Agent), Field("Reference price", &a.ReferencePrice), Field("Custody", &a.Custody),
		Field("Withholding, in percent", &a.WithholdingRate),
	}
	ofDebt := []Input{
		Field("Instrument", &a.Instrument), Field("Par value", &a.ParValue), Field("Day count", &a.DayCount),
		Field("Issue date", &a.IssueDate), Field("Maturity", &a.MaturityDate), Field("Treasury bond", &a.Treasury),
	}
	ofCoupons := AllWhen(NotChosen(&a.Instrument, accounts.Bill),
		Field("Coupon rate", &a.CouponRate).Hint("In percent a year."), Field("Coupons a year", &a.CouponsPerYear),
		Field("First coupon", &a.FirstCouponDate), Field("Day of the month for coupons", &a.CouponDay),
		Field("Floating rate", &a.Floating), Field("Accrues net of tax", &a.AccrueNet),
		Field("Repaid by", &a.RepaymentMethod),
		Field("First repayment", &a.FirstRepaymentDate).Hint("For equal repayments, in place of a list."),
		Field("Original par value", &a.OriginalParValue), Field("Redemption premium", &a.RedemptionPremium),
		Field("Repayments", &a.Instalments).Hint(instalmentsHint),
	)
	if v.Ask(Form{
		Route: "POST /v1/securities", Request: &a, Back: "/securities",
		Inputs: append(common, AllWhen(Chosen(&a.Kind, accounts.Bond), slices.Concat(ofDebt, ofCoupons)...)...),
	}) {
		v.Done("The security is admitted.", At("/securities/%s", a.ISIN))
	}
}

func announcements(v *Visit) {
	v.Offer("/announcements/new")
	List(v, "", "/v1/notices?newest_first=true", "The depository has published no notice.", func(n accounts.Notice) Row {
		return Row{
			{"Date", Date(n.BusinessDate)},
			{"Reference", Text(n.Reference)},
			{"Title", Prose(n.Title)},
			{"Text", Prose(n.Text)},
			{"Withdrawn because", Prose(n.WithdrawnBecause)},
			{"", Buttons(At("/announcements/%v/withdraw", n.Number)).When(n.WithdrawnBecause == "")},
		}
	})
}

func announce(v *Visit) {
	var a accounts.Announcement
	v.Ask(Form{
		Route: "POST /v1/notices", Request: &a,
		Inputs:  []Input{Field("Title", &a.Title), Field("Reference", &a.Reference), Field("Text", &a.Text).As(LongControl)},
		Warning: "Every member receives this at once.", Done: "The notice is published.", Back: "/announcements",
	})
}

func withdrawAnnouncement(v *Visit) {
	var w accounts.NoticeWithdrawal
	v.Ask(Form{
		Route: "POST /v1/notices/{number}/withdrawal", Request: &w, Inputs: []Input{Field("Reason", &w.Reason)},
		Warning: "Every member receives this at once.", Done: "The notice is withdrawn.", Back: "/announcements",
	})
}
