package console

import "csd/accounts"

func directoryScreens() []screen {
	return []screen{
		{"/members", "Members", memberList, everyone, everyone},
		{"/new-member", "Admit a member", admitMember, operators, nobody},
		{"/new-application", "Record an application", recordApplication, operators, nobody},
		{"/members/{code}", "Member's file", memberFile, owners, nobody},
		{"/members/{code}/amend", "Amend", amendMember, operators, nobody},
		{"/members/{code}/decide", "Change its standing", decide, operators, nobody},
		{"/members/{code}/cease", "Cease business", cease, participants, nobody},
		{"/securities", "Securities", securityList, everyone, everyone},
		{"/securities/new", "Admit a security", admitSecurity, operators, nobody},
		{"/securities/{isin}", "Security", securityFile, everyone, nobody},
		{"/securities/{isin}/amend", "Amend", amendSecurity, operators, nobody},
		{"/securities/{isin}/withdraw", "Withdraw the admission", withdrawAdmission, operators, nobody},
		{"/holidays", "Holidays", holidays, everyone, everyone},
		{"/holidays/new", "Add a holiday", addHoliday, operators, nobody},
		{"/holidays/{date}/remove", "Remove", removeHoliday, operators, nobody},
		{"/hours", "Move today's hours", moveHours, operators, nobody},
		{"/rulebooks", "Rulebook", rulebooks, everyone, everyone},
		{"/rulebooks/new", "Amend", amendRulebook, operators, nobody},
		{"/rulebooks/{date}/replace", "Replace", replaceRulebook, operators, nobody},
		{"/rulebooks/{date}/withdraw", "Withdraw", withdrawRulebook, operators, nobody},
		{"/announcements", "Notices to members", announcements, everyone, everyone},
		{"/announcements/new", "Publish a notice", announce, operators, nobody},
		{"/announcements/{number}/withdraw", "Withdraw", withdrawAnnouncement, operators, nobody},
	}
}

func memberList(v *visit) {
	v.offer("/new-application", "/new-member")
	if v.is(participants) {
		v.offer(at("/members/%s", v.self()))
	}
	list(v, "", "/v1/members", "No member has been admitted yet.", memberRow, search("search", "Code or name"))
}

func memberRow(m accounts.Member) row {
	return row{
		{"Code", member(m.Code)},
		{"Name", prose(m.Name)},
		{"Kind", word(m.Kind)},
		{"BIC", text(m.BIC)},
		{"Subsystems", words(m.Subsystems)},
		{"Admitted on", date(m.AdmittedOn)},
		{"Decision due", date(m.DecisionDue).when(m.Status == accounts.Applied)},
		{"Status", status(m.Status)},
	}
}

func memberFile(v *visit) {
	memberTabs(v)
	m := get[accounts.Member](v, v.at("/v1/members/{code}"))
	v.offer("/orders?member={code}", "/tokens/new?role=member&member={code}", "/members/{code}/amend", "/members/{code}/decide", "/members/{code}/cease")
	v.offer("/freezes/new?scope=member&member={code}", "/portfolios/new?member={code}")
	v.facts("", memberRow(m))
	if m.File != nil {
		v.facts("Application", row{{"Request", prose(m.File.Request)}, {"Statutes", prose(m.File.Statutes)}, {"Authorised persons", listed(m.File.AuthorisedPersons)}})
	}
}

func admissionInputs(a *accounts.Admission) []input {
	return []input{field("Code", &a.Code).as(textControl).hint("It can never change."), field("Name", &a.Name), field("Kind", &a.Kind), field("BIC", &a.BIC)}
}

func admitMember(v *visit) {
	var a accounts.Admission
	if v.ask(form{route: "POST /v1/members", request: &a, inputs: admissionInputs(&a), back: "/members"}) {
		v.done("The member is admitted, and its accounts are open.", at("/members/%s", a.Code))
	}
}

func recordApplication(v *visit) {
	var a accounts.Application
	if v.ask(form{
		route: "POST /v1/applications", request: &a, back: "/members",
		inputs: append(admissionInputs(&a.Admission), field("Request", &a.File.Request), field("Statutes", &a.File.Statutes),
			field("Authorised persons", &a.File.AuthorisedPersons).as(longControl).hint("One on each line.")),
	}) {
		v.done("The application awaits a decision.", at("/members/%s", a.Code))
	}
}

func cease(v *visit) {
	var c accounts.Cessation
	v.ask(form{
		route: "POST /v1/members/{code}/cessations", request: &c, inputs: []input{field("Reason", &c.Reason)},
		warning: "You ask the depository to strike you off.", done: "The depository is told.", back: "/members/{code}",
	})
}

func amendMember(v *visit) {
	m := get[accounts.Member](v, v.at("/v1/members/{code}"))
	v.page.Subtitle = string(m.Code)
	a := accounts.MemberAmendment{Name: m.Name, Kind: m.Kind, BIC: &m.BIC}
	v.ask(form{
		route: "PATCH /v1/members/{code}", request: &a, inputs: []input{field("Name", &a.Name), field("Kind", &a.Kind), field("BIC", a.BIC)},
		done: "The change is recorded.", back: "/members/{code}",
	})
}

func decide(v *visit) {
	v.page.Subtitle = v.r.PathValue("code")
	var d accounts.Decision
	v.ask(form{
		route: "POST /v1/members/{code}/decisions", request: &d,
		inputs: []input{
			field("Status", &d.Status), field("Reason", &d.Reason),
			field("Hold all that it has pending", &d.HoldPending).hint("With a suspension or a striking off."),
			field("Lift the depository's holds", &d.ReleasePending).hint("With a reinstatement."),
		},
		warning: "The member is told at once. Striking off ends its mandates, and can be reversed until its accounts close.",
		done:    "The decision is recorded.", back: "/members/{code}",
	})
}

func securityList(v *visit) {
	v.offer("/securities/new", "/securities/issue")
	list(v, "", "/v1/securities", "No security has been admitted yet.", securityRow, search("search", "Symbol, name or ISIN"))
}

func securityRow(s accounts.Security) row {
	return row{
		{"Symbol", text(s.Symbol).to("/securities/%s", s.ISIN)},
		{"ISIN", text(s.ISIN)},
		{"Name", prose(s.Name)},
		{"Kind", word(s.Kind)},
		{"Issuer", member(s.Issuer)},
		{"Reference price", referencePrice(s.ReferencePrice)},
		{"Coupon rate", percent(s.CouponRate)},
		{"Maturity", date(s.MaturityDate)},
		{"Status", status(s.Status)},
	}
}

func securityFile(v *visit) {
	s := get[accounts.Security](v, v.at("/v1/securities/{isin}"))
	v.page.Subtitle = s.Symbol
	v.offer("/market/{isin}", "/securities/{isin}/prices", "/securities/{isin}/amend", "/securities/{isin}/withdraw")
	offerCustody(v, s)
	v.facts("", append(securityRow(s), row{
		{"Issuer's agent", member(s.Agent)},
		{"Custody", word(s.Custody)},
		{"Par value", cash(s.ParValue)},
		{"Coupons a year", some(s.CouponsPerYear)},
		{"Day count", text(s.DayCount)},
		{"Admitted on", date(s.AdmittedOn)},
	}...))
	if v.is(overseers) {
		list(v, "Accounts", v.at("/v1/securities/{isin}/accounts"), "None has been issued yet.", func(h accounts.Holding) row {
			return row{
				{"Member", member(h.Member)},
				{"Category", word(h.Category)},
				{"Form", word(h.Form)},
				{"Quantity", integer(h.Quantity)},
				{"Blocked or pledged", some(h.Restricted)},
			}
		}, onDate("At the close of"))
	}
}

func admitSecurity(v *visit) {
	const forBonds phrase = "For a bond."
	a := accounts.SecurityAdmission{Kind: accounts.Share}
	if v.ask(form{
		route: "POST /v1/securities", request: &a, back: "/securities",
		inputs: []input{
			field("ISIN", &a.ISIN).as(textControl), field("Symbol", &a.Symbol), field("Name", &a.Name), field("Kind", &a.Kind),
			field("Issuer", &a.Issuer), field("Issuer's agent", &a.Agent), field("Reference price", &a.ReferencePrice), field("Custody", &a.Custody),
			field("Par value", &a.ParValue).hint(forBonds), field("Coupon rate", &a.CouponRate).hint("For a bond, in percent a year."),
			field("Issue date", &a.IssueDate).hint(forBonds), field("Maturity", &a.MaturityDate).hint(forBonds),
			field("Coupons a year", &a.CouponsPerYear).hint(forBonds), field("Day count", &a.DayCount).hint(forBonds),
			field("Treasury bond", &a.Treasury),
		},
	}) {
		v.done("The security is admitted.", at("/securities/%s", a.ISIN))
	}
}

func announcements(v *visit) {
	v.offer("/announcements/new")
	list(v, "", "/v1/notices?newest_first=true", "The depository has published no notice.", func(n accounts.Notice) row {
		return row{
			{"Date", date(n.BusinessDate)},
			{"Reference", text(n.Reference)},
			{"Title", prose(n.Title)},
			{"Text", prose(n.Text)},
			{"Withdrawn because", prose(n.WithdrawnBecause)},
			{"", buttons(at("/announcements/%v/withdraw", n.Number)).when(n.WithdrawnBecause == "")},
		}
	})
}

func announce(v *visit) {
	var a accounts.Announcement
	v.ask(form{
		route: "POST /v1/notices", request: &a,
		inputs:  []input{field("Title", &a.Title), field("Reference", &a.Reference), field("Text", &a.Text).as(longControl)},
		warning: "Every member receives this at once.", done: "The notice is published.", back: "/announcements",
	})
}

func withdrawAnnouncement(v *visit) {
	var w accounts.NoticeWithdrawal
	v.ask(form{
		route: "POST /v1/notices/{number}/withdrawal", request: &w, inputs: []input{field("Reason", &w.Reason)},
		warning: "Every member receives this at once.", done: "The notice is withdrawn.", back: "/announcements",
	})
}
