package billing

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement"
)

// dailyRate gives what a day's lack of a security costs, in basis points. Funds and rights count as other shares.
func dailyRate(rates rulebook.Penalties, s *accounts.Security) money.Figure {
	switch {
	case s.Treasury:
		return rates.SovereignDebt
	case s.Kind == accounts.Bond:
		return rates.OtherDebt
	case slices.Contains(rates.Liquid, s.ISIN):
		return rates.LiquidShares
	default:
		return rates.OtherShares
	}
}

// AssessPenalties charges, at the close, each party that keeps a due order from settling: by its or its
// agent's hold, by its link, or else by what the last cycle found it to lack. A suspended security, a freeze and
// the operator's hold are no party's fault, on the order itself or on one that is linked to it.
func AssessPenalties(ctx context.Context, tx *store.Tx) error {
	rules := tx.Rules.Fees.Penalties
	if !rules.Enabled {
		return nil
	}
	ids, err := store.All[accounts.SecurityID](ctx, tx, "SELECT id FROM securities_view WHERE status = 'active'")
	if err != nil {
		return err
	}
	securities, err := accounts.SecuritiesByID(ctx, tx, ids)
	if err != nil {
		return err
	}
	prices, rates := make([]string, len(ids)), make([]money.Figure, len(ids))
	for i, id := range ids {
		s := securities[id]
		prices[i], rates[i] = s.UnitPrice(tx.Rules, s.Reference()).String(), dailyRate(rules, s)
	}
	days, err := store.All[penaltyDay](ctx, tx, assessment,
		tx.Date, settlement.KindsWith(settlement.Penalised), ids, prices, rates, rules.OvernightPercent, tx.Rules.Currency.Decimal(1).String())
	for _, day := range days {
		store.Publish(tx, "penalties.assessed", day, day.MemberID)
	}
	return err
}

// penaltyDay is what a member is told of a day's penalties.
type penaltyDay struct {
	MemberID store.MemberID `json:"-"`
	Owes     money.Figure   `json:"owes"`
	IsOwed   money.Figure   `json:"is_owed"`
}

// The receiver of a free order has no cash to lack, so its hold is priced on the securities.
// Rates are in basis points for a day, but for the overnight rate: percent for 360 days.
const assessment = `
	WITH assessed AS (
		INSERT INTO penalties (business_date, order_id, debtor_id, creditor_id, reason, value, amount)
		SELECT $1, o.id, side.debtor_id, side.creditor_id, CASE WHEN side.holds OR p.reason = 'linked' THEN 'held' ELSE side.lack END, owed.value, penalty
		FROM pending_orders_view p JOIN orders_view o ON o.id = p.order_id
		JOIN unnest($3::integer[], $4::text[]::numeric[], $5::text[]::numeric[]) s (id, price, rate) ON s.id = o.security_id,
		LATERAL (VALUES (o.deliverer_id, o.receiver_id, p.deliverer_holds OR p.deliverer_agent_holds, 'lacks_securities', 'not_placed', p.quantity = 0),
		                (o.receiver_id, o.deliverer_id, p.receiver_holds OR p.receiver_agent_holds, 'lacks_cash', 'over_cap', p.amount > 0)
		        ) side (debtor_id, creditor_id, holds, lack, mandate_limit, in_cash),
		LATERAL (SELECT CASE WHEN in_cash THEN p.amount * $7::text::numeric ELSE p.quantity * s.price END AS value) owed,
		round(CASE WHEN in_cash THEN p.amount * $6::text::numeric / 36000 ELSE owed.value * s.rate * 0.0001 / $7::text::numeric END) penalty
		WHERE p.due_date <= $1 AND o.kind = ANY($2) AND o.deliverer_id <> o.receiver_id AND penalty > 0
		  AND NOT p.operator_holds AND p.reason IS DISTINCT FROM 'frozen'
		  AND NOT EXISTS (SELECT FROM pending_orders_view WHERE link_id = p.link_id AND (operator_holds OR reason = 'frozen'))
		  AND (side.holds OR NOT p.held
		       AND (p.reason IN (side.lack, side.mandate_limit, 'lacks_both') OR p.reason = 'linked' AND p.linker_id = side.debtor_id))
		ORDER BY o.id RETURNING debtor_id, creditor_id, amount)` + byMember

// byMember sums up the penalties that a statement has just assessed.
const byMember = `
	SELECT member_id, figure(sum(owes)) AS owes, figure(sum(is_owed)) AS is_owed
	FROM assessed, LATERAL (VALUES (debtor_id, amount, 0), (creditor_id, 0, amount)) party (member_id, owes, is_owed) GROUP BY 1`

// Penalty is what one party owes the other for one order, for one business day.
type Penalty struct {
	BusinessDate calendar.Date     `json:"business_date"`
	Order        uuid.UUID         `json:"order"`
	Reference    store.Reference   `json:"reference"`
	ISIN         isin.ISIN         `json:"isin"`
	Debtor       accounts.Code     `json:"debtor"`
	Creditor     accounts.Code     `json:"creditor"`
	Reason       settlement.Reason `json:"reason" enum:"lacks_securities,lacks_cash,held,refund"`
	Value        money.Figure      `json:"value"  doc:"Of what is left to deliver, at the reference price, or to pay."`
	Amount       money.Figure      `json:"amount"`
}

// Penalties lists those that the actor owes or is owed.
func Penalties(ctx context.Context, tx *store.Tx, page store.History) (store.List[Penalty], error) {
	return store.Paged[Penalty](ctx, tx, page, `
		SELECT p.id AS cursor, p.business_date, o.uuid AS "order", o.reference, p.reason, trim_scale(p.value)::text AS value, figure(p.amount) AS amount,
		       (SELECT isin FROM securities_view WHERE id = o.security_id) AS isin,
		       (SELECT code FROM members_view WHERE id = p.debtor_id) AS debtor, (SELECT code FROM members_view WHERE id = p.creditor_id) AS creditor
		FROM penalties p JOIN orders_view o ON o.id = p.order_id WHERE $1 IN (0, p.debtor_id, p.creditor_id)`, tx.Actor.Scope())
}
