package console

import (
	"github.com/google/uuid"

	"csd/accounts"
)

func portfolioScreens() []screen {
	const deciders = members | operators
	return []screen{
		{"/portfolios", "Portfolio transfers", portfolios, owners, members | overseers},
		{"/portfolios/new", "Transfer a portfolio", transferPortfolio, participants | operators, nobody},
		{"/portfolios/{id}", "Portfolio transfer", portfolio, owners, nobody},
		{"/portfolios/{id}/accept", "Accept", acceptPortfolio, deciders, nobody},
		{"/portfolios/{id}/end", "End the request", endPortfolio, participants | operators, nobody},
	}
}

const portfoliosPath = "/v1/portfolio-transfers?newest_first=true"

func portfolios(v *visit) {
	v.offer("/portfolios/new")
	list(v, "", portfoliosPath, "No portfolio has changed custodian.", func(t accounts.PortfolioTransfer) row {
		end := at("/portfolios/%s/end", t.ID)
		actions := buttons(end).when(t.Member == v.self()).or(buttons(at("/portfolios/%s/accept", t.ID), end))
		return append(portfolioRow(t), row{{"", actions.when(t.Status == accounts.Requested)}}...)
	})
}

// consentTasks are the requests that await the member's consent.
func consentTasks(v *visit) (tasks []task) {
	if v.is(bankers) {
		return nil
	}
	for _, t := range first[accounts.PortfolioTransfer](v, pageSize, portfoliosPath) {
		if t.Status == accounts.Requested && t.Receiver == v.self() {
			tasks = append(tasks, task{said("Portfolio transfer"), said("%s offers you a portfolio.", text(t.Member)), "/portfolios"})
		}
	}
	for _, e := range first[accounts.Enforcement](v, pageSize, enforcementsPath) {
		if e.Status == accounts.Requested && e.Pledgor == v.self() {
			tasks = append(tasks, task{word(accounts.Pledge), said("%s asks to enforce your pledge.", text(e.Beneficiary)), "/restrictions"})
		}
	}
	return tasks[:min(len(tasks), mostTasks)]
}

func portfolioRow(t accounts.PortfolioTransfer) row {
	return row{
		{"Reference", text(t.Reference).to("/portfolios/%s", t.ID)},
		{"From member", member(t.Member).noted(word(t.Category))},
		{"To member", member(t.Receiver).noted(word(t.ReceiverCategory))},
		{"Reason", prose(t.Reason)},
		{"Date", date(t.RequestedOn)},
		{"Status", status(t.Status).noted(prose(t.EndedFor))},
	}
}

func portfolio(v *visit) {
	t, found := find(v, portfoliosPath, func(t accounts.PortfolioTransfer) bool { return t.ID.String() == v.r.PathValue("id") })
	if found {
		v.facts("", portfolioRow(t))
	}
	table(v, "Securities", t.Positions, "Nothing has moved.", func(p accounts.PortfolioPosition) row {
		return row{
			{"Security", security(p.ISIN)},
			{"Form", word(p.Form)},
			{"Quantity", integer(p.Quantity)},
			{"Why it stayed", word(p.Stayed).toned(bad)},
		}
	})
}

func transferPortfolio(v *visit) {
	var r accounts.PortfolioRequest
	owner, warning := field("From member", &r.Member), phrase("All the positions move at once, with their restrictions and freezes.")
	if v.is(participants) {
		r.Member, owner = v.self(), owner.as(hiddenControl)
		warning = "All the positions will move, with their restrictions, once the receiver accepts."
	}
	v.ask(form{
		route: "POST /v1/portfolio-transfers", request: &r,
		inputs: []input{
			owner, field("From category", &r.Category), field("To member", &r.Receiver), field("To category", &r.ReceiverCategory),
			field("Reason", &r.Reason), field("Reference", &r.Reference),
		},
		warning: warning, done: "The transfer is recorded.", back: "/portfolios",
	})
}

func decidePortfolio(v *visit, f form) {
	recall(v, portfoliosPath, func(t accounts.PortfolioTransfer) uuid.UUID { return t.ID }, portfolioRow)
	f.done, f.back = "The decision is recorded.", "/portfolios"
	v.askConsent(f)
}

func acceptPortfolio(v *visit) {
	decidePortfolio(v, form{
		route:   "POST /v1/portfolio-transfers/{id}/acceptance",
		warning: "All the positions move at once, with their restrictions and freezes.",
	})
}

func endPortfolio(v *visit) {
	decidePortfolio(v, form{route: "POST /v1/portfolio-transfers/{id}/rejection", warning: "The portfolio stays where it is."})
}
