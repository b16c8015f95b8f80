package console

import (
	"cmp"
	"slices"

	"csd/accounts"
	"csd/settlement"
)

func accountScreens() []screen {
	own := []screen{
		{"/members/{code}/positions", "Positions and cash", positions, owners | bankers, participants},
		{"/members/{code}/forecast", "Forecast", forecast, owners | bankers, participants},
		{"/members/{code}/statements", "Statements", statements, owners | bankers, participants},
		{"/members/{code}/report", "Status report", statusReport, owners | bankers, participants},
	}
	return slices.Concat(own, pledgeScreens(), freezeScreens(), portfolioScreens())
}

// memberTabs lets an overseer move between one member's pages. A member has them in its menu.
func memberTabs(v *visit) {
	if !v.is(participants) {
		v.page.Subtitle = v.r.PathValue("code")
		v.tabs("/members/{code}", "/members/{code}/positions", "/members/{code}/forecast", "/members/{code}/statements", "/members/{code}/report")
	}
}

func positions(v *visit) {
	memberTabs(v)
	v.offer("/orders/transfer", "/restrictions/new")
	balance := get[accounts.CashBalance](v, withQuery(v.at("/v1/members/{code}/cash"), "date", v.query("date")))
	v.tiles(row{
		{"Cash", cash(balance.Balance)},
		{"Restricted", cash(balance.Restricted).when(!balance.Restricted.OrZero().IsZero())},
		{"Frozen", cash(balance.Frozen).when(!balance.Frozen.OrZero().IsZero())},
	})
	list(v, "Securities", v.at("/v1/members/{code}/positions"), "No securities are held.", func(h accounts.Holding) row {
		return row{
			{"Security", security(h.ISIN).noted(securityName(h.ISIN))},
			{"ISIN", text(h.ISIN)},
			{"Category", word(h.Category)},
			{"Form", word(h.Form)},
			{"Quantity", integer(h.Quantity)},
			{"Blocked or pledged", some(h.Restricted)},
			{"Frozen", some(h.Frozen).toned(bad)},
		}
	}, search("search", "Security"), onDate("At the close of")).printable("positions", "")
}

func forecast(v *visit) {
	memberTabs(v)
	f := get[settlement.Forecast](v, v.at("/v1/members/{code}/forecast"))
	table(v, "Cash", f.Cash, "No pending order moves cash.", cashForecastRow)
	table(v, "Securities", f.Securities, "No pending order moves securities.", func(s settlement.SecuritiesForecast) row {
		return row{
			{"Date", date(s.Date)},
			{"Security", security(s.ISIN)},
			{"Category", account(s.Category, s.Form)},
			{"To receive", integer(s.In)},
			{"To deliver", integer(s.Out)},
			{"Projected", integer(s.Projected)},
			{"To bring", some(s.ToBring).toned(bad)},
			{"To bring if nothing arrives", some(s.ToBringAlone)},
		}
	})
}

func cashForecastRow(c settlement.CashForecast) row {
	return row{
		{"Date", date(c.Date)},
		{"To receive", figure(c.In)},
		{"To pay", figure(c.Out)},
		{"Projected", figure(c.Projected)},
		{"To bring", nonZero(c.ToBring).toned(bad)},
		{"To bring if nothing arrives", nonZero(c.ToBringAlone)},
	}
}

// entry is a line of a statement: a movement, or a balance on either side of an account's movements.
type entry struct {
	accounts.Movement
	account        accounts.StatementLine
	label, balance cell
}

func entries(account accounts.StatementLine, opening, closing cell) []entry {
	list := []entry{{account: account, label: said("Old balance").toned(quiet), balance: opening}}
	for _, m := range account.Movements {
		list = append(list, entry{Movement: m, label: word(m.Kind), balance: text("")})
	}
	return append(list, entry{label: said("Carried forward").when(account.Continued).or(said("New balance")).toned(quiet), balance: closing})
}

func (e entry) row() row {
	return row{
		{"Security", security(cmp.Or(e.account.ISIN, e.ISIN))},
		{"Category", account(e.account.Category, e.account.Form)},
		{"Movement", e.label},
		{"Time", clock(e.At)},
		{"Reference", orderLink(e.Reference, e.Order)},
		{"Counterparty", member(e.Counterparty)},
		{"Quantity", some(e.Quantity).signed()},
		{"Amount", figure(e.Amount).signed()},
		{"Balance", e.balance},
	}
}

func statements(v *visit) {
	const brief = "?movements=1000" // The fewest that the API takes.
	memberTabs(v)
	day := cmp.Or(v.query("date"), v.day.BusinessDate.String())
	pages := v.pager()
	path := v.at("/v1/members/{code}/statements/") + at("%s", day)
	s := get[accounts.Statement](v, pages.path(path+brief))
	var lines []entry
	for _, account := range s.Items {
		for i := range account.Movements {
			account.Movements[i].ISIN = "" // The account's first line names it.
		}
		lines = append(lines, entries(account, integer(account.Opening), integer(account.Closing))...)
	}
	title := phrase("Securities: provisional until the close")
	if s.Final {
		title = "Securities: final"
	}
	pages.under(table(v, title, lines, "No securities moved on this day.", entry.row), s.Next).printable("securities", path).Filters = v.businessDate(day)

	pages, lines, path = v.pager(), nil, v.at("/v1/members/{code}/cash-statements/")+at("%s", day)
	c := get[accounts.CashStatement](v, pages.path(path+brief))
	for _, l := range c.Items {
		lines = append(lines, entries(accounts.StatementLine{Movements: l.Movements, Continued: l.Continued}, figure(l.Opening), figure(l.Closing))...)
	}
	pages.under(table(v, "Cash", lines, "No cash moved on this day.", entry.row), c.Next).printable("cash", path)
}
