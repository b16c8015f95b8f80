package accounts

import (
	"context"

	"github.com/google/uuid"

	"csd/internal/problem"
	"csd/internal/store"
)

const portfolioCause Cause = "portfolio_transfer"

// carryOut moves the positions by entries that are no order's, so no claim can follow them: their owners do not
// change. What was recorded for an event is still paid to the account that held it.
func (t *PortfolioTransfer) carryOut(ctx context.Context, tx *store.Tx, registrar Registrar, reason string) error {
	if err := registrar.Recall(ctx, tx, t.MemberID, t.Category); err != nil {
		return err
	}
	moving, err := t.movablePositions(ctx, tx, registrar)
	if err != nil {
		return err
	}
	freezes, err := t.freezesOn(ctx, tx, moving)
	if err != nil {
		return err
	}
	restrictions, err := unrestrict(ctx, tx, moving)
	if err != nil {
		return err
	}
	books := ReadBooks(tx)
	entries := make([]Entry, len(moving))
	for i, p := range moving {
		entries[i] = Entry{
			Cause: portfolioCause, Reference: t.Reference, Quantity: p.Quantity,
			From: books.Slot(p.Key), To: books.Slot(t.destination(p.Key)), passesFreezes: true,
		}
	}
	if err := books.Post(ctx, entries); err != nil {
		return err
	}
	if err := t.restrictAgain(ctx, books, restrictions); err != nil {
		return err
	}
	if err := freezeAgain(ctx, books, freezes); err != nil {
		return err
	}
	return t.end(ctx, tx, Done, reason)
}

func (t *PortfolioTransfer) destination(from Key) Key {
	return Key{t.ReceiverID, from.Security, t.ReceiverCategory, from.Form}
}

type movingPosition struct {
	Key
	Account  int32
	Quantity int64
}

// movablePositions notes every position of the portfolio, and gives those that can move. Their registers follow at once.
func (t *PortfolioTransfer) movablePositions(ctx context.Context, tx *store.Tx, registrar Registrar) ([]movingPosition, error) {
	type row struct {
		PortfolioPosition
		Account  int32
		Security SecurityID
	}
	rows, err := store.All[row](ctx, tx, `
		SELECT a.id AS account, s.id AS security, s.isin, a.form, a.balance AS quantity, nullif(s.status, 'active') AS stayed
		FROM accounts a JOIN securities s ON s.id = a.security_id
		WHERE (a.member_id, a.category) = ($1, $2) AND a.balance > 0 ORDER BY s.isin, a.form`, t.MemberID, t.Category)
	if err != nil {
		return nil, err
	}
	var moving []movingPosition
	for _, r := range rows {
		from := Key{t.MemberID, r.Security, t.Category, r.Form}
		if r.Stayed == "" && r.Form == Registered {
			open, err := registrar.HandOver(ctx, tx, from, t.destination(from))
			if err != nil {
				return nil, err
			}
			if !open {
				r.Stayed = RegisterClosed
			}
		}
		if r.Stayed == "" {
			moving = append(moving, movingPosition{from, r.Account, r.Quantity})
		}
		t.Positions = append(t.Positions, r.PortfolioPosition)
	}
	if moving == nil {
		return nil, problem.New(problem.Conflict, "portfolio.nothing_to_move", t.Member, t.Category)
	}
	return moving, nil
}

func accountsOf(positions []movingPosition) []int32 {
	ids := make([]int32, len(positions))
	for i, p := range positions {
		ids[i] = p.Account
	}
	return ids
}

// freezesOn gives the freezes that the receiver's positions will bear. Only the operator moves what is frozen.
func (t *PortfolioTransfer) freezesOn(ctx context.Context, tx *store.Tx, moving []movingPosition) ([]SetAside, error) {
	freezes, err := store.All[SetAside](ctx, tx, setAsideQuery+" AND s.is_freeze AND a.id = ANY($2)", tx.Date, accountsOf(moving))
	if err != nil {
		return nil, err
	}
	if len(freezes) > 0 && tx.Actor.Role != store.Operator {
		return nil, problem.New(problem.Conflict, "portfolio.frozen")
	}
	for i, f := range freezes {
		freezes[i] = f.On(t.destination(f.Key), f.Units)
	}
	return freezes, nil
}

// unrestrict frees positions for their move, and gives their blocks and pledges, which restrictAgain must then move.
func unrestrict(ctx context.Context, tx *store.Tx, moving []movingPosition) ([]SetAside, error) {
	ids := accountsOf(moving)
	standing, err := store.All[SetAside](ctx, tx, setAsideQuery+" AND NOT s.is_freeze AND a.id = ANY($2) ORDER BY s.id", tx.Date, ids)
	if err != nil {
		return nil, err
	}
	return standing, tx.Do(ctx, `
		WITH thawed AS (DELETE FROM frozen_parts WHERE account_id = ANY($1) RETURNING *),
		noted AS (INSERT INTO frozen_part_moves SELECT account_id, freeze_id, parcel, -units, $2 FROM thawed)
		UPDATE accounts SET restricted = 0 WHERE id = ANY($1)`, ids, tx.Date)
}

// restrictAgain moves blocks and pledges to the receiver's positions. Each keeps its id, by which its
// beneficiary knows it, and leaves a record behind, so past days read the same.
func (t *PortfolioTransfer) restrictAgain(ctx context.Context, books *Books, standing []SetAside) error {
	var moved copies
	for _, r := range standing {
		moved.add(r, books.accounts[books.Slot(t.destination(r.Key))].id, r.Units)
	}
	ids, err := store.All[uuid.UUID](ctx, books.tx, `
		WITH moves AS (SELECT * FROM unnest($1::uuid[], $2::uuid[], $3::integer[], $4::integer[]) m (restriction, record, account, parcel)),
		behind AS (
			INSERT INTO restrictions (uuid, reference, account_id, kind, beneficiary_id, quantity, placed_on, released_on, passed)
			SELECT record, reference, account_id, kind, beneficiary_id, quantity, placed_on, $5, true
			FROM moves JOIN restrictions ON uuid = restriction),
		moved AS (
			UPDATE restrictions SET account_id = m.account, parcel = m.parcel, placed_on = $5
			FROM moves m WHERE uuid = m.restriction RETURNING uuid, account_id, quantity),
		restricted AS (
			UPDATE accounts SET restricted = restricted + m.total
			FROM (SELECT account_id, sum(quantity) AS total FROM moved GROUP BY 1) m WHERE id = m.account_id)
		SELECT uuid FROM moved`, moved.originals, moved.ids, moved.accounts, moved.parcels, books.tx.Date)
	if err != nil {
		return err
	}
	return tellOfRestrictions(ctx, books.tx, restrictionMoved, ids)
}

// freezeAgain places freezes on the receiver's positions, and notes that they came today.
func freezeAgain(ctx context.Context, books *Books, freezes []SetAside) error {
	var moved copies
	for _, f := range freezes {
		moved.add(f, books.accounts[books.Slot(f.Key)].id, f.Units)
	}
	if err := moved.placeFrozenParts(ctx, books.tx); err != nil {
		return err
	}
	return books.tx.Do(ctx, `
		INSERT INTO frozen_part_moves
		SELECT m.account, f.id, m.parcel, m.units, $5
		FROM unnest($1::uuid[], $2::integer[], $3::integer[], $4::bigint[]) m (original, account, parcel, units)
		JOIN freezes f ON f.uuid = m.original`, moved.originals, moved.accounts, moved.parcels, moved.units, books.tx.Date)
}
