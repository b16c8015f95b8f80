package settlement

import (
	"context"

	"csd/internal/postgres"
	"csd/internal/store"
)

// Submit is the one door into settlement. It takes orders that their source has already
// validated, fills in their ids and agents, tells their parties, and gives their keys. It does not
// wait for a running cycle.
func Submit(ctx context.Context, tx *store.Tx, orders []Order) ([]OrderID, error) {
	if len(orders) == 0 {
		return nil, nil
	}
	if err := substituteAgents(ctx, tx, orders); err != nil {
		return nil, err
	}
	var ids []OrderID
	err := tx.QueryRow(ctx, "SELECT array_agg(nextval('orders_id_seq')) FROM generate_series(1, $1)", len(orders)).Scan(&ids)
	if err != nil {
		return nil, err
	}
	if err := writeTerms(ctx, tx, ids, orders); err != nil {
		return nil, err
	}
	if err := writePending(ctx, tx, ids, orders); err != nil {
		return nil, err
	}
	told := audience{}
	for i := range orders {
		told.add(ids[i], partiesOf(orders[i].Deliverer, orders[i].Receiver))
	}
	tell(tx, told, "order.accepted", store.Nothing{})
	return ids, nil
}

func writeTerms(ctx context.Context, tx *store.Tx, ids []OrderID, orders []Order) error {
	const target = `orders (id, audit_id, quantity, amount, uuid, sender_id, security_id, deliverer_id, receiver_id,
		deliverer_custodian_id, receiver_custodian_id, deliverer_cash_agent_id, receiver_cash_agent_id,
		trade_date, settlement_date, kind, deliverer_category, receiver_category, form, reference, receiver_reference, price)`
	stamp := store.NewID()
	return postgres.Copy(ctx, tx, target, len(orders), func(row *postgres.Row, i int) {
		o := &orders[i]
		o.ID = publicID(stamp, ids[i])
		row.Bigint(ids[i])
		row.Bigint(tx.AuditID)
		row.Bigint(o.Quantity)
		row.Bigint(int64(o.Amount))
		row.UUID(o.ID)
		row.Integer(int32(o.Sender))
		row.IntegerOrNull(int32(o.Security))
		for _, member := range partiesOf(o.Deliverer, o.Receiver) {
			row.IntegerOrNull(int32(member))
		}
		row.Date(o.TradeDate)
		row.Date(o.SettlementDate)
		row.Text(string(o.Kind))
		row.Text(string(o.Deliverer.Category))
		row.Text(string(o.Receiver.Category))
		row.Text(string(o.Form))
		row.Text(string(o.Reference))
		row.TextOrNull(string(o.ReceiverReference))
		row.NumericOrNull(o.Price)
	})
}

func writePending(ctx context.Context, tx *store.Tx, ids []OrderID, orders []Order) error {
	const target = `pending_orders (order_id, quantity, amount, due_date, priority,
		deliverer_holds, receiver_holds, deliverer_partial, receiver_partial)`
	return postgres.Copy(ctx, tx, target, len(orders), func(row *postgres.Row, i int) {
		o := &orders[i]
		row.Bigint(ids[i])
		row.Bigint(o.Quantity)
		row.Bigint(int64(o.Amount))
		row.Date(tx.Calendar.Roll(o.SettlementDate))
		row.Smallint(int16(o.Priority.rank()))
		row.Bool(o.Deliverer.Holds)
		row.Bool(o.Receiver.Holds)
		row.Bool(o.Deliverer.AllowsPartial)
		row.Bool(o.Receiver.AllowsPartial)
	})
}
