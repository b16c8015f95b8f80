package accounts

import (
	"context"

	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// Holding is the balance of one securities account.
type Holding struct {
	Member     Code      `json:"member"`
	ISIN       isin.ISIN `json:"isin"`
	Symbol     string    `json:"symbol"`
	Category   Category  `json:"category"`
	Form       Form      `json:"form,omitzero"`
	Quantity   int64     `json:"quantity"`
	Restricted int64     `json:"restricted,omitzero" doc:"The part that is blocked or pledged."`
	Frozen     int64     `json:"frozen,omitzero"     doc:"How much of the rest is frozen. Absent for a past date."`
}

// AsOf asks for balances at the close of a past day, instead of now.
type AsOf struct {
	Date calendar.Date `json:"-" query:"date" doc:"As of the close of this day."`
}

func checkPast(tx *store.Tx, location string, date calendar.Date) error {
	var f problem.Fields
	if date > tx.Date {
		f.AddAt(location, date, "date.after_business_date", tx.Date)
	}
	return f.Err()
}

// balancesQuery gives each account with its balance now, or at the close of day $1.
const balancesQuery = `
	SELECT id, member_id, security_id, category, form,
	       CASE WHEN $1::date IS NULL THEN balance ELSE balance_on(id, $1) END AS balance,
	       CASE WHEN $1::date IS NULL THEN restricted ELSE (
	           SELECT sum(quantity)::bigint FROM restrictions
	           WHERE account_id = accounts.id AND placed_on <= $1 AND coalesce(released_on > $1, true)) END AS restricted,
	       CASE WHEN $1::date IS NOT NULL THEN NULL
	            WHEN EXISTS (SELECT FROM frozen_accounts WHERE account_id = accounts.id) THEN balance - restricted
	            WHEN id IN (SELECT account_id FROM frozen_parts) THEN balance - restricted - free_units(id) END AS frozen
	FROM accounts`

const holdingsQuery = `
	SELECT a.id AS cursor, m.code AS member, s.isin, s.symbol, a.category, a.form, abs(a.balance) AS quantity, a.restricted, a.frozen
	FROM (` + balancesQuery + `) a JOIN securities s ON s.id = a.security_id JOIN members m ON m.id = a.member_id
	WHERE a.balance <> 0`

// PositionsQuery asks for a member's positions.
type PositionsQuery struct {
	OfMember
	AsOf
	Search
}

// Positions lists what a member holds.
func Positions(ctx context.Context, tx *store.Tx, q PositionsQuery) (store.List[Holding], error) {
	m, err := q.Find(ctx, tx)
	if err == nil {
		err = checkPast(tx, "query.date", q.Date)
	}
	if err != nil {
		return store.List[Holding]{}, err
	}
	return store.Paged[Holding](ctx, tx, q.Page,
		holdingsQuery+" AND a.member_id = $2 AND strpos(folded(s.isin || ' ' || s.symbol || ' ' || s.name), folded(trim($3))) > 0",
		q.Date, m.ID, q.Text)
}

// HoldersQuery asks for all the accounts of a security.
type HoldersQuery struct {
	OfSecurity
	AsOf
	store.Page
}

// Holders lists a security's control account, and the positions that add up to it (article 16).
func Holders(ctx context.Context, tx *store.Tx, q HoldersQuery) (store.List[Holding], error) {
	s, err := q.Find(ctx, tx)
	if err == nil {
		err = checkPast(tx, "query.date", q.Date)
	}
	if err != nil {
		return store.List[Holding]{}, err
	}
	return store.Paged[Holding](ctx, tx, q.Page, holdingsQuery+" AND a.security_id = $2", q.Date, s.ID)
}

// CashQuery asks for a member's cash.
type CashQuery struct {
	OfMember
	AsOf
}

// CashBalance is the money that the central bank has set aside for a member's settlements.
type CashBalance struct {
	Member     Code         `json:"member"`
	Currency   string       `json:"currency"`
	Balance    money.Figure `json:"balance"`
	Restricted money.Figure `json:"restricted" doc:"Redemption money of blocked or pledged securities."`
	Frozen     money.Figure `json:"frozen,omitzero" doc:"How much of the rest is frozen. Absent for a past date."`
}

const cashQuery = `
	SELECT m.id AS cursor, m.code AS member, $2::text AS currency,
	       figure(coalesce(a.balance, 0)) AS balance, figure(coalesce(a.restricted, 0)) AS restricted, figure(a.frozen) AS frozen
	FROM members m LEFT JOIN (` + balancesQuery + `) a
	ON a.member_id = m.id AND coalesce(a.security_id, 0) = 0 AND a.category = 'cash'`

func seesAllCash(a store.Actor) bool { return a.Oversees() || a.Role == store.CentralBank }

// GetCash gives a member's cash.
func GetCash(ctx context.Context, tx *store.Tx, q CashQuery) (CashBalance, error) {
	m, err := q.find(ctx, tx, seesAllCash(tx.Actor))
	if err == nil {
		err = checkPast(tx, "query.date", q.Date)
	}
	if err != nil {
		return CashBalance{}, err
	}
	return store.Find[CashBalance](ctx, tx, "member.not_found", cashQuery+" WHERE m.id = $3", q.Date, tx.Rules.Currency.Code, m.ID)
}

// CashBalances lists the cash of every member that has had any.
func CashBalances(ctx context.Context, tx *store.Tx, page store.Page) (store.List[CashBalance], error) {
	return store.Paged[CashBalance](ctx, tx, page, cashQuery+" WHERE a.id IS NOT NULL", nil, tx.Rules.Currency.Code)
}
