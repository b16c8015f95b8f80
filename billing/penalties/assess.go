package penalties

import (
	"context"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/postgres"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// Assess charges, at the close, each member that keeps a due order from settling.
func Assess(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "assessing the penalties of %s", tx.Date)
	if !tx.Rules.Fees.Penalties.Enabled {
		return nil
	}
	tariffs, err := readTariffs(ctx, tx)
	if err != nil {
		return err
	}
	charges, err := lateMatchCharges(ctx, tx)
	if err != nil {
		return err
	}
	err = eachLateOrder(ctx, tx, func(o lateOrder) {
		if t, isActive := tariffs[o.security]; isActive {
			charges = append(charges, t.charges(o)...)
		}
	})
	if err != nil {
		return err
	}
	return record(ctx, tx, charges, assessed)
}

// readTariffs gives today's tariff for each active security. A suspended one has none, since no member can settle it.
func readTariffs(ctx context.Context, tx *store.Tx) (map[accounts.SecurityID]tariff, error) {
	ids, err := store.All[accounts.SecurityID](ctx, tx, "SELECT id FROM securities_view WHERE status = 'active'")
	if err != nil {
		return nil, err
	}
	securities, err := accounts.SecuritiesByID(ctx, tx, ids)
	if err != nil {
		return nil, err
	}
	// A mere payment has no security.
	tariffs := map[accounts.SecurityID]tariff{0: tariffOf(tx.Rules, nil, decimal.Zero)}
	for id, s := range securities {
		tariffs[id] = tariffOf(tx.Rules, s, s.Reference())
	}
	return tariffs, nil
}

// eachLateOrder reads the due orders of the kinds that bear penalties.
// A side's agent is the one that it draws on, or else its other one, whose hold stays if an event turns the order round.
func eachLateOrder(ctx context.Context, tx *store.Tx, visit func(lateOrder)) error {
	const query = `
		WITH struck_off AS (SELECT id FROM members_view WHERE status = 'struck_off'),
		     stopped AS (SELECT link_id FROM pending_orders_view WHERE link_id IS NOT NULL AND (operator_holds OR reason = 'frozen'))
		SELECT o.id, o.security_id,
		       o.deliverer_id, coalesce(o.deliverer_custodian_id, o.deliverer_cash_agent_id, o.deliverer_id),
		       p.deliverer_holds, p.deliverer_agent_holds, o.deliverer_id = ANY(ARRAY(TABLE struck_off)),
		       o.receiver_id, coalesce(o.receiver_cash_agent_id, o.receiver_custodian_id, o.receiver_id),
		       p.receiver_holds, p.receiver_agent_holds, o.receiver_id = ANY(ARRAY(TABLE struck_off)),
		       p.quantity, p.amount, p.reason, p.linker_id,
		       (p.operator_holds OR p.reason = 'frozen' OR p.link_id IN (SELECT link_id FROM stopped)) IS TRUE
		FROM pending_orders_view p JOIN orders_view o ON o.id = p.order_id
		WHERE p.due_date <= $1 AND o.kind = ANY($2) ORDER BY o.id`
	return postgres.Each(ctx, tx, query, []any{tx.Date, settlement.KindsWith(settlement.Penalised)}, func(v *postgres.Values) {
		visit(lateOrder{
			id:        v.Int(),
			security:  accounts.SecurityID(v.Int()),
			deliverer: readParty(v),
			receiver:  readParty(v),
			quantity:  v.Int(),
			amount:    money.Amount(v.Int()),
			reason:    settlement.Reason(v.Word()),
			linker:    store.MemberID(v.Int()),
			excused:   v.Bool(),
		})
	})
}

func readParty(v *postgres.Values) party {
	return party{
		member:     store.MemberID(v.Int()),
		agent:      store.MemberID(v.Int()),
		holds:      v.Bool(),
		agentHolds: v.Bool(),
		struckOff:  v.Bool(),
	}
}
