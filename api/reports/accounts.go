package reports

import (
	"cmp"
	"context"
	"slices"

	"csd/accounts"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/report"
	"csd/internal/store"
)

// Statement gives, for each account that moved, the old balance, the movements and the new balance.
func Statement(ctx context.Context, tx *store.Tx, q accounts.StatementQuery, s *Sheet) error {
	s.Title = s.say("Statement of securities accounts", "Relevé des comptes-titres")
	if err := s.ofMember(ctx, tx, "statement", q.OfMember, q.Date); err != nil {
		return err
	}
	s.fact("Currency", "Devise", report.Text(tx.Rules.Currency.Code))
	s.columns("ISIN", "Category|Catégorie", "Form|Forme", "Entry|Écriture", "Operation|Opération", "Reference|Référence",
		"Counterparty|Contrepartie", "Amount|Montant", "Quantity|Quantité", "Balance|Solde")
	continued := false
	return store.EachPage(&q.Page, func() (*string, error) {
		page, err := accounts.GetStatement(ctx, tx, q)
		for _, line := range page.Items {
			s.account(line, continued)
			continued = line.Continued
		}
		return page.Next, cmp.Or(err, s.Check())
	})
}

func (s *Sheet) account(line accounts.StatementLine, continued bool) {
	var none report.Cell
	security, category, form := report.Text(line.ISIN), word(s, line.Category), word(s, line.Form)
	balance := line.Opening
	if !continued {
		s.Add(report.Plain, security, category, form, none, s.opening(), none, none, none, none, report.Integer(balance))
	}
	for _, m := range line.Movements {
		balance += m.Quantity
		s.Add(report.Plain, security, category, form, report.Integer(m.Entry), word(s, m.Kind), report.Text(m.Reference),
			report.Text(m.Counterparty), report.Figure(m.Amount), report.Integer(m.Quantity), report.Integer(balance))
	}
	if !line.Continued {
		s.Add(report.Total, security, category, form, none, s.closing(), none, none, none, none, report.Integer(line.Closing))
	}
}

func (s *Sheet) opening() report.Cell { return s.text("Opening balance", "Ancien solde") }
func (s *Sheet) closing() report.Cell { return s.text("Closing balance", "Nouveau solde") }

// CashStatement is Statement for the cash account. On a day when that did not move, it gives the balance.
func CashStatement(ctx context.Context, tx *store.Tx, q accounts.StatementQuery, s *Sheet) error {
	s.Title = s.say("Statement of cash account", "Relevé du compte espèces")
	if err := s.ofMember(ctx, tx, "cash-statement", q.OfMember, q.Date); err != nil {
		return err
	}
	s.fact("Currency", "Devise", report.Text(tx.Rules.Currency.Code))
	s.columns("Entry|Écriture", "Operation|Opération", "Reference|Référence", "Counterparty|Contrepartie", "ISIN",
		"Quantity|Quantité", "Amount|Montant", "Balance|Solde")
	var none report.Cell
	addBalance := func(style report.Style, label report.Cell, balance money.Figure) {
		s.Add(style, none, label, none, none, none, none, none, report.Figure(balance))
	}
	err := store.EachPage(&q.Page, func() (*string, error) {
		page, err := accounts.GetCashStatement(ctx, tx, q)
		for _, line := range page.Items {
			if len(s.Rows) == 0 {
				addBalance(report.Strong, s.opening(), line.Opening)
			}
			balance := line.Opening.OrZero()
			for _, m := range line.Movements {
				balance = balance.Add(m.Amount.OrZero())
				s.Add(report.Plain, report.Integer(m.Entry), word(s, m.Kind), report.Text(m.Reference),
					report.Text(m.Counterparty), report.Text(m.ISIN),
					unlessZero(m.Quantity), report.Figure(m.Amount), amount(tx, balance))
			}
		}
		return page.Next, cmp.Or(err, s.Check())
	})
	if err != nil {
		return err
	}
	cash, err := accounts.GetCash(ctx, tx, accounts.CashQuery{OfMember: q.OfMember, AsOf: accounts.AsOf{Date: q.Date}})
	if len(s.Rows) == 0 {
		addBalance(report.Strong, s.opening(), cash.Balance)
	}
	addBalance(report.Total, s.closing(), cash.Balance)
	return err
}

func unlessZero(n int64) report.Cell {
	if n == 0 {
		return report.Cell{}
	}
	return report.Integer(n)
}

// Positions lists what a member holds.
func Positions(ctx context.Context, tx *store.Tx, q accounts.PositionsQuery, s *Sheet) error {
	s.Title = s.say("Statement of positions", "État des avoirs")
	if err := s.ofMember(ctx, tx, "positions", q.OfMember, cmp.Or(q.Date, tx.Date)); err != nil {
		return err
	}
	if q.Text != "" {
		s.fact("Only those matching", "Limité à", report.Text(q.Text))
	}
	s.columns("ISIN", "Symbol|Symbole", "Name|Libellé", "Category|Catégorie", "Form|Forme", "Quantity|Quantité", "Restricted|Dont bloqués")
	holdings, err := store.Whole(&q.Page, func() (store.List[accounts.Holding], error) { return accounts.Positions(ctx, tx, q) })
	if err != nil {
		return err
	}
	dir, err := securitiesOf(ctx, tx, holdings, func(h accounts.Holding) isin.ISIN { return h.ISIN })
	if err != nil {
		return err
	}
	slices.SortFunc(holdings, func(a, b accounts.Holding) int {
		return cmp.Or(cmp.Compare(a.Symbol, b.Symbol), cmp.Compare(a.ISIN, b.ISIN),
			cmp.Compare(a.Category, b.Category), cmp.Compare(a.Form, b.Form))
	})
	for _, h := range holdings {
		s.Add(report.Plain, report.Text(h.ISIN), report.Text(h.Symbol), report.Text(dir.SecurityNamed(h.ISIN).Name),
			word(s, h.Category), word(s, h.Form), report.Integer(h.Quantity), report.Integer(h.Restricted))
	}
	return nil
}
