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
	if s.Format != report.PDF {
		s.columns("ISIN", "Category|Catégorie", "Form|Forme")
	}
	s.columns("Entry|Écriture", "Operation|Opération", "Reference|Référence", "Counterparty|Contrepartie",
		"Amount|Montant", "Quantity|Quantité", "Balance|Solde")
	if s.Format == report.XLSX {
		s.columns("Name|Libellé")
	}
	continued := false
	return store.EachPage(&q.Page, func() (*string, error) {
		page, err := accounts.GetStatement(ctx, tx, q)
		if err != nil {
			return nil, err
		}
		dir, err := securitiesOf(ctx, tx, page.Items, func(line accounts.StatementLine) isin.ISIN { return line.ISIN })
		if err != nil {
			return nil, err
		}
		for _, line := range page.Items {
			s.account(line, s.name(nameOf(dir, line.ISIN)), continued)
			continued = line.Continued
		}
		return page.Next, s.Check()
	})
}

func nameOf(dir *accounts.Directory, code isin.ISIN) string {
	if security := dir.SecurityNamed(code); security != nil {
		return security.Name
	}
	return ""
}

// account adds an account's rows. A PDF names the account above them, and a spreadsheet on each.
func (s *Sheet) account(line accounts.StatementLine, name string, continued bool) {
	var none report.Cell
	var before, after []report.Cell
	category, form := word(s, line.Category), word(s, line.Form)
	if s.Format != report.PDF {
		before = []report.Cell{report.Text(line.ISIN), category, form}
	}
	if s.Format == report.XLSX {
		after = []report.Cell{report.Text(name)}
	}
	add := func(style report.Style, cells ...report.Cell) { s.Add(style, slices.Concat(before, cells, after)...) }
	if !continued && s.Format == report.PDF {
		s.Add(report.Subhead, report.Text(s.Language.Join(" · ", name, string(line.ISIN), s.Language.Show(category), s.Language.Show(form))))
	}
	balance := line.Opening
	if !continued {
		add(report.Plain, none, s.opening(), none, none, none, none, report.Integer(balance))
	}
	for _, m := range line.Movements {
		balance += m.Quantity
		add(report.Plain, report.Integer(m.Entry), word(s, m.Kind), report.Text(m.Reference),
			report.Text(m.Counterparty), report.Figure(m.Amount), report.Integer(m.Quantity), report.Integer(balance))
	}
	if !line.Continued {
		add(report.Total, none, s.closing(), none, none, none, none, report.Integer(line.Closing))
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
		if err != nil {
			return nil, err
		}
		for _, line := range page.Items {
			dir, err := securitiesOf(ctx, tx, line.Movements, func(m accounts.Movement) isin.ISIN { return m.ISIN })
			if err != nil {
				return nil, err
			}
			if len(s.Rows) == 0 {
				addBalance(report.Strong, s.opening(), line.Opening)
			}
			balance := line.Opening.OrZero()
			for _, m := range line.Movements {
				balance = balance.Add(m.Amount.OrZero())
				s.Add(report.Plain, report.Integer(m.Entry), word(s, m.Kind), report.Text(m.Reference),
					report.Text(m.Counterparty), s.security(dir, m.ISIN),
					unlessZero(m.Quantity), report.Figure(m.Amount), amount(tx, balance))
			}
		}
		return page.Next, s.Check()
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

// security gives an ISIN, with its security's name under it in a PDF.
func (s *Sheet) security(dir *accounts.Directory, code isin.ISIN) report.Cell {
	if s.Format != report.PDF || code == "" {
		return report.Text(code)
	}
	return report.Text(string(code) + "\n" + nameOf(dir, code))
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
		s.Add(report.Plain, report.Text(h.ISIN), report.Text(h.Symbol), report.Text(s.name(dir.SecurityNamed(h.ISIN).Name)),
			word(s, h.Category), word(s, h.Form), report.Integer(h.Quantity), report.Integer(h.Restricted))
	}
	return nil
}
