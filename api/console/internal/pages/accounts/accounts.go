package accounts

import (
	"cmp"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	matchingpages "csd/api/console/internal/pages/matching"
	"csd/api/console/internal/pages/shared"
	"csd/settlement"
)

func accountScreens() []Screen {
	return []Screen{
		{"/members/{code}/positions", "Positions and cash", positions, Owners | Bankers, Participants},
		{"/members/{code}/forecast", "Forecast", forecast, Owners | Bankers, Participants},
		{"/members/{code}/statements", "Statements", statements, Owners | Bankers, Participants},
		{"/members/{code}/report", "Status report", matchingpages.StatusReport, Owners | Bankers, Participants},
	}
}

func positions(v *Visit) {
	shared.MemberTabs(v)
	v.Offer("/orders/transfer", "/restrictions/new")
	balance := Get[accounts.CashBalance](v, WithQuery(v.At("/v1/members/{code}/cash"), "date", v.Query("date")))
	v.Tiles(Row{
		{"Cash", Cash(balance.Balance)},
		{"Restricted", Cash(balance.Restricted).When(!balance.Restricted.OrZero().IsZero())},
		{"Frozen", Cash(balance.Frozen).When(!balance.Frozen.OrZero().IsZero())},
	})
	List(v, "Securities", v.At("/v1/members/{code}/positions"), "No securities are held.", func(h accounts.Holding) Row {
		return Row{
			{"Security", Security(h.ISIN).Noted(SecurityName(h.ISIN))},
			{"ISIN", Text(h.ISIN)},
			{"Category", Word(h.Category)},
			{"Form", Word(h.Form)},
			{"Quantity", Integer(h.Quantity)},
			{"Blocked or pledged", Some(h.Restricted)},
			{"Frozen", Some(h.Frozen).Toned(Bad)},
		}
	}, Search("search", "Security"), OnDate("At the close of")).Printable("positions", "")
}

func forecast(v *Visit) {
	shared.MemberTabs(v)
	f := Get[settlement.Forecast](v, v.At("/v1/members/{code}/forecast"))
	Table(v, "Cash", f.Cash, "No pending order moves cash.", cashForecastRow)
	Table(v, "Securities", f.Securities, "No pending order moves securities.", func(s settlement.SecuritiesForecast) Row {
		return Row{
			{"Date", Date(s.Date)},
			{"Security", Security(s.ISIN)},
			{"Category", Account(s.Category, s.Form)},
			{"To receive", Integer(s.In)},
			{"To deliver", Integer(s.Out)},
			{"Projected", Integer(s.Projected)},
			{"To bring", Some(s.ToBring).Toned(Bad)},
			{"To bring if nothing arrives", Some(s.ToBringAlone)},
		}
	})
}

func cashForecastRow(c settlement.CashForecast) Row {
	return Row{
		{"Date", Date(c.Date)},
		{"To receive", Figure(c.In)},
		{"To pay", Figure(c.Out)},
		{"Projected", Figure(c.Projected)},
		{"To bring", NonZero(c.ToBring).Toned(Bad)},
		{"To bring if nothing arrives", NonZero(c.ToBringAlone)},
	}
}

// entry is a line of a statement: a movement, or a balance on either side of an account's movements.
type entry struct {
	accounts.Movement
	account        accounts.StatementLine
	label, balance Cell
}

func entries(account accounts.StatementLine, opening, closing Cell) []entry {
	list := []entry{{account: account, label: Said("Old balance").Toned(Quiet), balance: opening}}
	for _, m := range account.Movements {
		list = append(list, entry{Movement: m, label: Word(m.Kind), balance: Text("")})
	}
	return append(list, entry{label: Said("Carried forward").When(account.Continued).Or(Said("New balance")).Toned(Quiet), balance: closing})
}

func (e entry) row() Row {
	return Row{
		{"Security", Security(cmp.Or(e.account.ISIN, e.ISIN))},
		{"Category", Account(e.account.Category, e.account.Form)},
		{"Movement", e.label},
		{"Time", Clock(e.At)},
		{"Reference", OrderLink(e.Reference, e.Order)},
		{"Counterparty", Member(e.Counterparty)},
		{"Quantity", Some(e.Quantity).Signed()},
		{"Amount", Figure(e.Amount).Signed()},
		{"Balance", e.balance},
	}
}

func statements(v *Visit) {
	const brief = "?movements=1000" // The fewest that the API takes.
	shared.MemberTabs(v)
	v.Offer("/audit/seals")
	day := cmp.Or(v.Query("date"), v.Day.BusinessDate.String())
	pages := v.Pager()
	path := v.At("/v1/members/{code}/statements/") + At("%s", day)
	s := Get[accounts.Statement](v, pages.Path(path+brief))
	var lines []entry
	for _, account := range s.Items {
		for i := range account.Movements {
			account.Movements[i].ISIN = "" // The account's first line names it.
		}
		lines = append(lines, entries(account, Integer(account.Opening), Integer(account.Closing))...)
	}
	title := Phrase("Securities: provisional until the close")
	if s.Final {
		title = "Securities: final"
	}
	pages.Under(Table(v, title, lines, "No securities moved on this day.", entry.row), s.Next).Printable("securities", path).
		Filters = v.BusinessDate(day)

	pages, lines, path = v.Pager(), nil, v.At("/v1/members/{code}/cash-statements/")+At("%s", day)
	c := Get[accounts.CashStatement](v, pages.Path(path+brief))
	for _, l := range c.Items {
		lines = append(lines, entries(accounts.StatementLine{Movements: l.Movements, Continued: l.Continued}, Figure(l.Opening),
			Figure(l.Closing))...)
	}
	pages.Under(Table(v, "Cash", lines, "No cash moved on this day.", entry.row), c.Next).Printable("cash", path)
}
