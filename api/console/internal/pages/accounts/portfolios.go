package accounts

import (
	"github.com/google/uuid"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/api/console/internal/pages/shared"
)

func portfolioScreens() []Screen {
	const deciders = Members | Operators
	return []Screen{
		{"/portfolios", "Portfolio transfers", portfolios, Owners, Members | Overseers},
		{"/portfolios/new", "Transfer a portfolio", transferPortfolio, Participants | Operators | ToWrite, Nobody},
		{"/portfolios/{id}", "Portfolio transfer", portfolio, Owners, Nobody},
		{"/portfolios/{id}/accept", "Accept", acceptPortfolio, deciders | ToWrite, Nobody},
		{"/portfolios/{id}/end", "Refuse or withdraw the transfer", endPortfolio, Participants | Operators | ToWrite, Nobody},
	}
}

const portfoliosPath = "/v1/portfolio-transfers?newest_first=true"

func portfolios(v *Visit) {
	v.Offer("/portfolios/new")
	List(v, "", portfoliosPath, "No portfolio has changed custodian.", func(t accounts.PortfolioTransfer) Row {
		end := At("/portfolios/%s/end", t.ID)
		actions := Buttons(end).When(t.Member == v.Self()).Or(Buttons(At("/portfolios/%s/accept", t.ID), end))
		return append(PortfolioRow(t), Row{{"", actions.When(t.Status == accounts.Requested)}}...)
	})
}

func PortfolioRow(t accounts.PortfolioTransfer) Row {
	return Row{
		{"Reference", Text(t.Reference).To("/portfolios/%s", t.ID)},
		{"From member", Member(t.Member).Noted(Word(t.Category))},
		{"To member", Member(t.Receiver).Noted(Word(t.ReceiverCategory))},
		{"Reason", Prose(t.Reason)},
		{"Date", Date(t.RequestedOn)},
		{"Status", Status(t.Status).Noted(Prose(t.EndedFor))},
	}
}

func portfolio(v *Visit) {
	t, found := Find(v, portfoliosPath, func(t accounts.PortfolioTransfer) bool { return t.ID.String() == v.Request.PathValue("id") })
	if found {
		v.Facts("", PortfolioRow(t))
	}
	Table(v, "Securities", t.Positions, "Nothing has moved.", func(p accounts.PortfolioPosition) Row {
		return Row{
			{"Security", Security(p.ISIN)},
			{"Form", Word(p.Form)},
			{"Quantity", Integer(p.Quantity)},
			{"Why it stayed", Word(p.Stayed).Toned(Bad)},
		}
	})
}

func transferPortfolio(v *Visit) {
	var r accounts.PortfolioRequest
	owner, warning := Field("From member", &r.Member), Phrase("All the positions move at once, with their restrictions and freezes.")
	if v.Is(Participants) {
		r.Member, owner = v.Self(), owner.As(HiddenControl)
		warning = "All the positions will move, with their restrictions, once the receiver accepts."
	}
	v.Ask(Form{
		Route: "POST /v1/portfolio-transfers", Request: &r,
		Inputs: []Input{
			owner, Field("From category", &r.Category), Field("To member", &r.Receiver), Field("To category", &r.ReceiverCategory),
			Field("Reason", &r.Reason), Field("Reference", &r.Reference),
		},
		Warning: warning, Done: "The transfer is recorded.", Back: "/portfolios",
	})
}

func decidePortfolio(v *Visit, f Form) {
	Recall(v, portfoliosPath, func(t accounts.PortfolioTransfer) uuid.UUID { return t.ID }, PortfolioRow)
	f.Done, f.Back = "The decision is recorded.", "/portfolios"
	shared.AskConsent(v, f)
}

func acceptPortfolio(v *Visit) {
	decidePortfolio(v, Form{
		Route:   "POST /v1/portfolio-transfers/{id}/acceptance",
		Warning: "All the positions move at once, with their restrictions and freezes.",
	})
}

func endPortfolio(v *Visit) {
	decidePortfolio(v, Form{Route: "POST /v1/portfolio-transfers/{id}/rejection", Warning: "The portfolio stays where it is."})
}
