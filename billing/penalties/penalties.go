// Package penalties charges the members that keep due orders from settling, after EU regulation 2017/389.
// A penalty is never changed: what goes back is another penalty, the other way. Package billing invoices them.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package penalties

import (
	"context"
	"slices"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

// Penalty is what one member owes another for one order, for one business day.
type Penalty struct {
	ID           uuid.UUID         `json:"id"`
	BusinessDate calendar.Date     `json:"business_date"`
	Order        uuid.UUID         `json:"order"`
	Reference    store.Reference   `json:"reference"`
	ISIN         isin.ISIN         `json:"isin"`
	Debtor       accounts.Code     `json:"debtor"`
	Creditor     accounts.Code     `json:"creditor"`
	Reason       settlement.Reason `json:"reason" enum:"lacks_securities,lacks_cash,held,late_matching,refund,reallocated"`
	Value        money.Figure      `json:"value"  doc:"Of what is left to deliver, at the reference price, or else to pay. For a late match, its days added up."`
	Amount       money.Figure      `json:"amount"`
	Grounds      string            `json:"grounds,omitzero" doc:"Of the debtor's appeal."`
	Outcome      Outcome           `json:"outcome,omitzero" enum:"confirmed,removed,reallocated"`
	Ruling       string            `json:"ruling,omitzero" doc:"The operator's reason."`
	Refunded     bool              `json:"refunded,omitzero" doc:"It was given back, because its trade was void."`

	Key                  int64          `json:"-"`
	DebtorID, CreditorID store.MemberID `json:"-"`
}

// penaltiesQuery gives those that member $1 owes or is owed, or with zero all.
const penaltiesQuery = `
	SELECT p.id AS cursor, p.id AS key, p.uuid AS id, p.business_date, o.uuid AS "order", o.reference, p.reason,
	       trim_scale(p.value)::text AS value, figure(p.amount) AS amount, p.debtor_id, p.creditor_id, a.grounds, a.outcome, a.ruling,
	       EXISTS (SELECT FROM penalties WHERE order_id = p.order_id AND id > p.id AND reason = 'refund' AND corrects IS NULL) AS refunded,
	       (SELECT isin FROM securities_view WHERE id = o.security_id) AS isin,
	       (SELECT code FROM members_view WHERE id = p.debtor_id) AS debtor,
	       (SELECT code FROM members_view WHERE id = p.creditor_id) AS creditor
	FROM penalties p JOIN orders_view o ON o.id = p.order_id LEFT JOIN penalty_appeals a ON a.penalty_id = p.id
	WHERE $1 IN (0, p.debtor_id, p.creditor_id)`

// List gives those that the actor owes or is owed.
func List(ctx context.Context, tx *store.Tx, page store.History) (store.List[Penalty], error) {
	return store.Paged[Penalty](ctx, tx, page, penaltiesQuery, tx.Actor.Scope())
}

// Get gives one of them.
func Get(ctx context.Context, tx *store.Tx, r store.ByID) (Penalty, error) {
	return store.Find[Penalty](ctx, tx, "penalty.not_found", penaltiesQuery+" AND p.uuid = $2", tx.Actor.Scope(), r.ID)
}

// record stores charges as today's penalties, and tells each member its totals.
func record(ctx context.Context, tx *store.Tx, charges []charge, topic store.TopicOf[totals]) error {
	if len(charges) == 0 {
		return nil
	}
	var (
		orders                   []settlement.OrderID
		debtors, creditors       []store.MemberID
		reasons, values, amounts []string
	)
	decimals := tx.Rules.Currency.Decimals
	owes, isOwed := map[store.MemberID]decimal.Decimal{}, map[store.MemberID]decimal.Decimal{}
	for _, c := range charges {
		orders = append(orders, c.OrderID)
		debtors = append(debtors, c.DebtorID)
		creditors = append(creditors, c.CreditorID)
		reasons = append(reasons, string(c.Reason))
		values = append(values, c.Value.String())
		amounts = append(amounts, c.Amount.Shift(decimals).String())
		owes[c.DebtorID] = owes[c.DebtorID].Add(c.Amount)
		isOwed[c.CreditorID] = isOwed[c.CreditorID].Add(c.Amount)
	}
	members := slices.Concat(debtors, creditors)
	slices.Sort(members)
	for _, member := range slices.Compact(members) {
		store.Publish(tx, topic, totals{
			Owes:   money.Figure(owes[member].StringFixed(decimals)),
			IsOwed: money.Figure(isOwed[member].StringFixed(decimals)),
		}, member)
	}
	return tx.Do(ctx, `
		INSERT INTO penalties (business_date, order_id, debtor_id, creditor_id, reason, value, amount)
		SELECT $1, * FROM unnest($2::bigint[], $3::integer[], $4::integer[], $5::text[], $6::text[]::numeric[], $7::text[]::numeric[])`,
		tx.Date, orders, debtors, creditors, reasons, values, amounts)
}
