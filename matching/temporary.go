package matching

import (
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

// TransferStatus is where a temporary transfer stands.
type TransferStatus string

// TemporaryTransfer is a repo, a loan or a credit from the central bank.
type TemporaryTransfer struct {
	Opening        uuid.UUID          `json:"opening"   doc:"The order that takes the securities out."`
	Operation      Operation          `json:"operation" enum:"repo,loan,monetary_policy,intraday_liquidity"`
	Deliverer      accounts.Code      `json:"deliverer" doc:"Of the opening order."`
	Receiver       accounts.Code      `json:"receiver"`
	ISIN           isin.ISIN          `json:"isin"`
	Quantity       int64              `json:"quantity"`
	Amount         money.Figure       `json:"amount,omitzero"`
	SettlementDate calendar.Date      `json:"settlement_date"`
	ReturnDate     calendar.Date      `json:"return_date"`
	ReturnAmount   money.Figure       `json:"return_amount,omitzero"`
	Status         TransferStatus     `json:"status"  enum:"agreed,open,failed,returned,cancelled,closed_out"`
	Returns        []uuid.UUID        `json:"returns" doc:"The return legs: one for each part that went out, and one more for going overnight."`
	CloseOut       *CloseOut          `json:"close_out,omitzero"`
	Key            settlement.OrderID `json:"-"`
}

// transfersQuery gives the temporary transfers of member $1, or with zero of all.
const transfersQuery = `
	SELECT t.opening_id AS cursor, t.opening_id AS key, o.uuid AS opening, t.operation, o.quantity, o.settlement_date, t.return_date,
	       figure(nullif(o.amount, 0)) AS amount, figure(nullif(t.return_amount, 0)) AS return_amount,
	       (SELECT code FROM members_view WHERE id = o.deliverer_id) AS deliverer,
	       	(SELECT code FROM members_view WHERE id = o.receiver_id) AS receiver,
	       (SELECT isin FROM securities_view WHERE id = o.security_id) AS isin, legs.returns, ` + closeOutColumn + ` AS close_out,
	       CASE WHEN legs.failed THEN 'failed'
	            WHEN legs.pending THEN 'open'
	            WHEN order_status(latest_order(o.id)) = 'pending' THEN 'agreed'
	            WHEN legs.returns IS NULL THEN 'cancelled'
	            WHEN EXISTS (SELECT FROM close_outs WHERE opening_id = t.opening_id) THEN 'closed_out'
	            ELSE 'returned' END AS status
	FROM temporary_transfers t JOIN orders_view o ON o.id = t.opening_id,
	LATERAL (SELECT array_agg((SELECT uuid FROM orders_view WHERE id = latest) ORDER BY latest) AS returns,
	                bool_or(pending) AS pending, bool_or(pending AND state = 'failed') AS failed
	         FROM return_legs, latest_order(order_id) latest, LATERAL (SELECT order_status(latest) = 'pending' AS pending) s
	         WHERE opening_id = t.opening_id) legs
	WHERE $1 IN (0, o.deliverer_id, o.receiver_id)`

// GetTemporaryTransfer gives a temporary transfer by its opening order, or by one of its return legs.
func GetTemporaryTransfer(ctx context.Context, tx *store.Tx, r store.ByID) (TemporaryTransfer, error) {
	order, err := settlement.FindOrder(ctx, tx, r.ID)
	if err != nil {
		return TemporaryTransfer{}, err
	}
	return store.Find[TemporaryTransfer](ctx, tx, "return_leg.not_found", transfersQuery+`
		AND t.opening_id = coalesce((SELECT opening_id FROM return_legs WHERE order_id = original_order($2)), original_order($2))`,
		tx.Actor.Scope(), order.Key)
}

// TemporaryTransfers lists those to which the actor is a party.
func TemporaryTransfers(ctx context.Context, tx *store.Tx, q MemberQuery) (store.List[TemporaryTransfer], error) {
	member, err := whose(ctx, tx, q.Member)
	if err != nil {
		return store.List[TemporaryTransfer]{}, err
	}
	return store.Paged[TemporaryTransfer](ctx, tx, q.History, transfersQuery, member)
}
