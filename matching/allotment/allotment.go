// Package allotment settles the result of a Treasury auction or a public offer, as placements against
// payment from the issuer's provision account (COSOB regulation 03-01, article 48).
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package allotment

import (
	"cmp"
	"context"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/postgres"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// Result is the outcome of an auction or an offer.
type Result struct {
	Reference      store.Reference   `json:"reference"`
	ISIN           isin.ISIN         `json:"isin"`
	SettlementDate calendar.Date     `json:"settlement_date"     doc:"The value date, to which interest accrues."`
	TradeDate      calendar.Date     `json:"trade_date,omitzero" doc:"The day of the auction. The business date, if left out."`
	Awards         store.Bulk[Award] `json:"awards"              maxItems:"10000"`
}

// Send takes all of a result, or none of it. The central bank's and the operator's bind the members at once.
// An issuer's debits no member until that member accepts.
func Send(ctx context.Context, tx *store.Tx, r Result) (Allotment, error) {
	return store.Once(ctx, tx, "allotment", r.Reference, r, func() (Allotment, error) {
		h, lines, err := r.check(ctx, tx)
		if err != nil {
			return Allotment{}, err
		}
		if err := h.insert(ctx, tx, lines); err != nil {
			return Allotment{}, err
		}
		members := []store.MemberID{h.SenderID, h.PlacerID}
		for _, l := range lines {
			members = append(members, l.MemberID)
		}
		if h.Deadline != 0 {
			h.tell(tx, allotmentOffered, "", members...)
			return h.report(ctx, tx)
		}
		h.tell(tx, allotmentBinding, "", members...)
		if err := h.bind(ctx, tx, lines); err != nil {
			return Allotment{}, err
		}
		return h.report(ctx, tx)
	})
}

// check puts a result in the books' terms, or says what is wrong with it.
func (r Result) check(ctx context.Context, tx *store.Tx) (*heading, []line, error) {
	if err := r.Awards.Check("awards"); err != nil {
		return nil, nil, err
	}
	codes := make([]accounts.Code, len(r.Awards))
	for i, a := range r.Awards {
		codes[i] = a.Member
	}
	dir, err := accounts.Lookup(ctx, tx, codes, []isin.ISIN{r.ISIN})
	if err != nil {
		return nil, nil, err
	}
	var f problem.Fields
	s := dir.Movable(&f, "isin", r.ISIN)
	if s == nil {
		return nil, nil, f.Err()
	}
	h := &heading{
		ID: store.NewID(), Reference: r.Reference, ISIN: s.ISIN, SecurityID: s.ID, SenderID: tx.Actor.Member, PlacerID: s.IssuerID,
		TradeDate: cmp.Or(r.TradeDate, tx.Date), SettlementDate: r.SettlementDate,
	}
	if tx.Actor.Role == store.Member {
		if !s.IssuedBy(tx.Actor.Member) {
			return nil, nil, problem.New(problem.Forbidden, "allotment.only_for_issuer", s.ISIN)
		}
		h.PlacerID = tx.Actor.Member
	}
	h.checkDates(&f, tx, s)
	if err := h.checkIssuer(ctx, tx, &f, s); err != nil {
		return nil, nil, err
	}
	if f.Count() > 0 {
		return nil, nil, f.Err()
	}
	if tx.Actor.Role == store.Member {
		h.Deadline = tx.Calendar.Add(h.SettlementDate, tx.Rules.Matching.UnmatchedDays)
	}
	lines := h.checkAwards(&f, tx, dir, s, r.Awards)
	return h, lines, f.Err()
}

func (h *heading) checkDates(f *problem.Fields, tx *store.Tx, s *accounts.Security) {
	settlement.CheckTradeDate(f, tx, h.TradeDate)
	settlement.CheckSettlementDate(f, tx, "settlement_date", h.SettlementDate)
	switch {
	case h.SettlementDate == 0:
	case h.SettlementDate < s.IssueDate:
		f.Add("settlement_date", h.SettlementDate, "allotment.before_issue", s.IssueDate)
	case s.MaturityDate != 0 && h.SettlementDate >= s.MaturityDate:
		f.Add("settlement_date", h.SettlementDate, "allotment.not_before_maturity", s.MaturityDate)
	}
}

// checkIssuer records an issuer, or an agent of its, whose standing does not let it raise money.
func (h *heading) checkIssuer(ctx context.Context, tx *store.Tx, f *problem.Fields, s *accounts.Security) error {
	members, err := accounts.MembersByID(ctx, tx, []store.MemberID{s.IssuerID, h.PlacerID})
	if err != nil {
		return err
	}
	if !members[s.IssuerID].Status.Allows(accounts.ActForOthers) || !members[h.PlacerID].Status.Allows(accounts.ActForOthers) {
		f.Add("isin", s.ISIN, "instruction.issuer_not_active")
	}
	return nil
}

func (h *heading) checkAwards(f *problem.Fields, tx *store.Tx, dir *accounts.Directory, s *accounts.Security, awards []Award) []line {
	p := pricer{rules: tx.Rules, valuer: settlement.NewValuer(tx), security: s, date: h.SettlementDate}
	lines := make([]line, len(awards))
	var quantity int64
	var amount money.Amount
	for i, a := range awards {
		f.Line("awards", i)
		account := a.Key(f, "category", tx, dir.Active(f, "member", a.Member), s)
		if account.Category == accounts.Provision {
			f.Add("category", a.Category, "transfer.same_account")
		}
		l := line{Line: i + 1, MemberID: account.Member, Category: account.Category, Form: account.Form, Quantity: p.quantity(f, a)}
		if l.Quantity > 0 {
			l.Amount = p.amount(f, a, l.Quantity)
		}
		quantity += l.Quantity
		amount += l.Amount
		if quantity > accounts.MaxQuantity || amount > money.MaxAmount {
			f.Add("quantity", l.Quantity, "allotment.total_too_large")
			return nil
		}
		lines[i] = l
	}
	return lines
}

func (h *heading) insert(ctx context.Context, tx *store.Tx, lines []line) error {
	err := tx.QueryRow(ctx, `
		INSERT INTO allotments (uuid, reference, sender_id, placer_id, security_id, trade_date, settlement_date, deadline)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8) RETURNING id`,
		h.ID, h.Reference, h.SenderID, h.PlacerID, h.SecurityID, h.TradeDate, h.SettlementDate, h.Deadline).Scan(&h.Key)
	if err != nil {
		return err
	}
	const target = "allotment_lines (allotment_id, line, member_id, category, form, quantity, amount, state)"
	return postgres.Copy(ctx, tx, target, len(lines), func(row *postgres.Row, i int) {
		l := &lines[i]
		row.Bigint(h.Key)
		row.Integer(int32(l.Line))
		row.Integer(int32(l.MemberID))
		row.Text(string(l.Category))
		row.Text(string(l.Form))
		row.Bigint(l.Quantity)
		row.Bigint(int64(l.Amount))
		row.Text(string(Offered))
	})
}
