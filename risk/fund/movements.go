package fund

import (
	"context"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
)

// Purpose is why the fund moved cash.
type Purpose string

// The purposes.
const (
	Contribution Purpose = "contribution" // from a member's cash to its share
	Refund       Purpose = "refund"       // the other way
	Compensation Purpose = "compensation" // to the cash of a member that has suffered a loss
	Recovery     Purpose = "recovery"     // from a debtor, to a share that paid for it
)

// Movement is cash that the fund has moved.
type Movement struct {
	BusinessDate calendar.Date     `json:"business_date"`
	Kind         Purpose           `json:"kind"            enum:"contribution,refund,compensation,recovery"`
	Payer        accounts.Code     `json:"payer"`
	Source       accounts.Category `json:"source"          enum:"cash,guarantee_fund" doc:"The payer's account."`
	Payee        accounts.Code     `json:"payee"`
	Debtor       accounts.Code     `json:"debtor,omitzero" doc:"Whose loss a compensation meets."`
	Amount       money.Figure      `json:"amount"`

	PayerID store.MemberID `json:"-"`
	PayeeID store.MemberID `json:"-"`
}

const movementsQuery = `
	SELECT m.id AS cursor, m.business_date, m.kind, m.source, m.payer_id, m.payee_id, figure(m.amount) AS amount,
	       (SELECT code FROM members_view WHERE id = m.payer_id) AS payer, (SELECT code FROM members_view WHERE id = m.payee_id) AS payee,
	       (SELECT code FROM members_view WHERE id = l.debtor_id) AS debtor
	FROM fund_movements m LEFT JOIN fund_losses l ON l.id = m.loss_id`

// Movements lists those that concern the actor.
func Movements(ctx context.Context, tx *store.Tx, page store.History) (store.List[Movement], error) {
	return store.Paged[Movement](ctx, tx, page, movementsQuery+" WHERE $1 IN (0, m.payer_id, m.payee_id, l.debtor_id)", tx.Actor.Scope())
}

// move is a movement to make.
type move struct {
	purpose  Purpose
	from, to accounts.Key
	loss     int64
	amount   money.Amount
}

func contribution(member store.MemberID, amount money.Amount) move {
	return move{purpose: Contribution, from: accounts.Cash(member), to: accounts.FundShare(member), amount: amount}
}

func refund(member store.MemberID, amount money.Amount) move {
	return move{purpose: Refund, from: accounts.FundShare(member), to: accounts.Cash(member), amount: amount}
}

// fundReference is on the statements, for the movements that no request names.
const fundReference store.Reference = "GUARANTEE-FUND"

// book posts moves, records them, and tells their members.
func book(ctx context.Context, tx *store.Tx, books *accounts.Books, reference store.Reference, moves []move) error {
	if len(moves) == 0 {
		return nil
	}
	var (
		entries           []accounts.Entry
		purposes, sources []string
		payers, payees    []store.MemberID
		losses            []int64
		amounts           []money.Amount
	)
	for _, m := range moves {
		entries = append(entries, accounts.Entry{
			Cause: accounts.FundCause, Reference: reference, Payer: books.Slot(m.from), Payee: books.Slot(m.to), Amount: m.amount,
		})
		purposes, sources = append(purposes, string(m.purpose)), append(sources, string(m.from.Category))
		payers, payees = append(payers, m.from.Member), append(payees, m.to.Member)
		losses, amounts = append(losses, m.loss), append(amounts, m.amount)
	}
	if err := books.PostOutsideCycle(ctx, entries); err != nil {
		return err
	}
	ids, err := store.All[int64](ctx, tx, `
		INSERT INTO fund_movements (business_date, kind, source, payer_id, payee_id, loss_id, amount)
		SELECT $1, kind, source, payer, payee, nullif(loss, 0), amount
		FROM unnest($2::text[], $3::text[], $4::integer[], $5::integer[], $6::bigint[], $7::bigint[])
		     m (kind, source, payer, payee, loss, amount)
		RETURNING id`, tx.Date, purposes, sources, payers, payees, losses, amounts)
	if err != nil {
		return err
	}
	made, err := store.All[Movement](ctx, tx, movementsQuery+" WHERE m.id = ANY($1) ORDER BY m.id", ids)
	for _, m := range made {
		store.Publish(tx, cashMoved, m, m.PayerID)
		if m.PayeeID != m.PayerID {
			store.Publish(tx, cashMoved, m, m.PayeeID)
		}
	}
	return err
}
