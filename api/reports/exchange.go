package reports

import (
	"cmp"
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"csd/exchange"
	"csd/internal/money"
	"csd/internal/report"
	"csd/internal/store"
)

// OfficialList gives a session's prices and volumes, by symbol.
func OfficialList(ctx context.Context, tx *store.Tx, q exchange.OfficialListQuery, s *Sheet) error {
	quotes, err := store.Whole(&q.Page, func() (store.List[exchange.Quote], error) { return exchange.OfficialList(ctx, tx, q) })
	if err != nil {
		return err
	}
	slices.SortStableFunc(quotes, func(a, b exchange.Quote) int { return cmp.Compare(a.Symbol, b.Symbol) })
	s.Name, s.Title = "official-list-"+q.Date.String(), s.say("Official list", "Bulletin officiel de la cote")
	s.fact("Session", "Séance", report.Date(q.Date))
	s.fact("Currency", "Devise", report.Text(tx.Rules.Currency.Code))
	if q.Date == tx.Date {
		s.Note = s.say("Provisional: the day has not closed. ", "Provisoire : la journée n’est pas close. ")
	}
	s.Note += s.say("Blocks and off-book transfers are apart from the volume and the value.",
		"Les blocs et les transactions sur dossier sont comptés hors du volume et des capitaux.")
	s.columns("ISIN", "Symbol|Symbole", "Name|Libellé", "Outcome|Cotation", "Reference|Référence", "Price|Cours", "Change %|Écart %",
		"Bid|Demande", "Offer|Offre", "Trades|Transactions", "Volume", "Value|Capitaux", "Blocks|Blocs", "Off book|Sur dossier")
	var value decimal.Decimal
	var trades int
	for _, quote := range quotes {
		value, trades = value.Add(quote.Value.OrZero()), trades+quote.Trades
		s.Add(report.Plain, report.Text(quote.ISIN), report.Text(quote.Symbol), report.Text(s.name(quote.Name)), word(s, quote.Outcome),
			report.Figure(quote.ReferencePrice), report.Figure(quote.Price), report.Figure(quote.ChangePercent),
			report.Figure(quote.Bid), report.Figure(quote.Offer),
			report.Integer(quote.Trades), report.Integer(quote.Volume), report.Figure(quote.Value),
			unlessZero(quote.BlockVolume), unlessZero(quote.OffBookVolume))
	}
	if s.Format == report.PDF && !slices.ContainsFunc(quotes, func(q exchange.Quote) bool { return q.BlockVolume+q.OffBookVolume > 0 }) {
		s.dropColumns(2) // The names need their room.
	}
	var none report.Cell
	s.Add(report.Total, s.text("Total", "Total"), none, none, none, none, none, none, none, none,
		report.Integer(trades), none, amount(tx, value))
	return nil
}

// amount writes a sum of amounts with the currency's decimals.
func amount(tx *store.Tx, sum decimal.Decimal) report.Cell {
	return report.Figure(money.Figure(sum.StringFixed(tx.Rules.Currency.Decimals)))
}
