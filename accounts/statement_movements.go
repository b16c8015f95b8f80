package accounts

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/store"
)

// journalMovement is a movement as the journal has it, before its order is looked up.
type journalMovement struct {
	Movement
	MinorUnits money.Amount
	OrderKey   int64
	Receives   bool
}

func readMovements(ctx context.Context, tx *store.Tx, date calendar.Date, pages []ledgerPage, ofCash bool) ([]Movement, error) {
	var accounts, lastEntries []int64
	for _, p := range pages {
		accounts, lastEntries = append(accounts, p.AccountID), append(lastEntries, p.LastEntry)
	}
	// The side that receives the securities is the side that pays.
	rows, err := store.All[journalMovement](ctx, tx, `
		SELECT j.id AS entry, audit.at, j.kind, j.reference, j.order_id AS order_key, m.code AS counterparty, side.receives,
		       CASE WHEN side.receives THEN j.quantity ELSE -j.quantity END AS quantity,
		       CASE WHEN side.receives THEN -j.amount ELSE j.amount END AS minor_units
		FROM unnest($2::integer[], $3::bigint[]) WITH ORDINALITY wanted (account_id, last_entry, n)
		JOIN ledger p ON (p.account_id, p.business_date, p.last_entry) = (wanted.account_id, $1, wanted.last_entry)
		CROSS JOIN unnest(p.entries) WITH ORDINALITY e (id, n)
		CROSS JOIN LATERAL (SELECT (e.id > 0) <> $4 AS receives) side
		CROSS JOIN LATERAL (SELECT * FROM journal WHERE id = abs(e.id) LIMIT 1) j
		CROSS JOIN LATERAL (SELECT at FROM audit_view WHERE id = j.audit_id LIMIT 1) audit
		CROSS JOIN LATERAL (SELECT member_id FROM accounts
		                    WHERE id = CASE WHEN $4 AND side.receives THEN j.payee_id WHEN $4 THEN j.payer_id
		                                    WHEN side.receives THEN j.from_id ELSE j.to_id END LIMIT 1) other
		JOIN members m ON m.id = other.member_id
		ORDER BY wanted.n, e.n`, date, accounts, lastEntries, ofCash)
	if err != nil {
		return nil, err
	}
	keys := make([]int64, len(rows))
	for i, r := range rows {
		keys[i] = r.OrderKey
	}
	orders, err := ordersByKey(ctx, tx, keys)
	if err != nil {
		return nil, err
	}
	var isins map[SecurityID]isin.ISIN // A line of securities has its ISIN in its head.
	if ofCash {
		isins, err = isinsOn(ctx, tx, date, orders)
	}
	movements := make([]Movement, len(rows))
	for i, r := range rows {
		order := orders[r.OrderKey]
		r.Order, r.ISIN = order.ID, isins[order.Security]
		if r.Receives {
			r.Reference = cmp.Or(r.Reference, order.ReceiverReference)
		}
		r.Reference = cmp.Or(r.Reference, order.Reference)
		if r.MinorUnits != 0 {
			r.Amount = tx.Rules.Currency.Format(r.MinorUnits)
		}
		movements[i] = r.Movement
	}
	return movements, err
}

// ordersByKey gives the orders that entries cite. An entry that cites none has the key zero.
func ordersByKey(ctx context.Context, tx *store.Tx, keys []int64) (map[int64]CitedOrder, error) {
	cited, err := orderSource.Cited(ctx, tx, slices.DeleteFunc(keys, func(key int64) bool { return key == 0 }))
	byKey := make(map[int64]CitedOrder, len(cited))
	for _, order := range cited {
		byKey[order.Key] = order
	}
	return byKey, err
}

// isinsOn gives the ISIN that each order's security bore on a date.
func isinsOn(ctx context.Context, tx *store.Tx, date calendar.Date, orders map[int64]CitedOrder) (map[SecurityID]isin.ISIN, error) {
	isins := map[SecurityID]isin.ISIN{}
	for _, order := range orders {
		isins[order.Security] = ""
	}
	type row struct {
		ID   SecurityID
		ISIN isin.ISIN
	}
	rows, err := store.All[row](ctx, tx, "SELECT id, isin_on(id, $2) AS isin FROM securities WHERE id = ANY($1)",
		slices.Collect(maps.Keys(isins)), date)
	for _, r := range rows {
		isins[r.ID] = r.ISIN
	}
	return isins, err
}
