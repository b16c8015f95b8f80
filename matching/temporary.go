package matching

import (
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/store"
)

// TransferStatus is where a temporary transfer stands.
type TransferStatus string

// TemporaryTransfer is a repo, a loan or a credit from the central bank.
type TemporaryTransfer struct {
	Opening        uuid.UUID      `json:"opening"   doc:"The order that takes the securities out."`
	Operation      Operation      `json:"operation" enum:"repo,loan,monetary_policy,intraday_liquidity"`
	Deliverer      accounts.Code  `json:"deliverer" doc:"Of the opening order."`
	Receiver       accounts.Code  `json:"receiver"`
	ISIN           isin.ISIN      `json:"isin"`
	Quantity       int64          `json:"quantity"`
	Amount         money.Figure   `json:"amount,omitzero"`
	SettlementDate calendar.Date  `json:"settlement_date"`
	ReturnDate     calendar.Date  `json:"return_date"`
	ReturnAmount   money.Figure   `json:"return_amount,omitzero"`
	Status         TransferStatus `json:"status"  enum:"agreed,open,failed,returned,cancelled"`
	Returns        []uuid.UUID    `json:"returns" doc:"The return legs: one for each part that went out, and one more for going overnight."`
}

// TemporaryTransfers lists those to which the actor is a party.
func TemporaryTransfers(ctx context.Context, tx *store.Tx, q MemberQuery) (store.List[TemporaryTransfer], error) {
	member, err := whose(ctx, tx, q.Member)
	if err != nil {
		return store.List[TemporaryTransfer]{}, err
	}
	return store.Paged[TemporaryTransfer](ctx, tx, q.History, `
		SELECT t.opening_id AS cursor, o.uuid AS opening, t.operation, o.quantity, figure(nullif(o.amount, 0)) AS amount, o.settlement_date,
		       (SELECT code FROM members WHERE id = o.deliverer_id) AS deliverer, (SELECT code FROM members WHERE id = o.receiver_id) AS receiver,
		       (SELECT isin FROM securities WHERE id = o.security_id) AS isin, t.return_date, figure(nullif(t.return_amount, 0)) AS return_amount,
		       legs.returns, CASE WHEN legs.failed THEN 'failed' WHEN legs.pending THEN 'open'
		                          WHEN order_status(latest_order(o.id)) = 'pending' THEN 'agreed'
		                          WHEN legs.returns IS NULL THEN 'cancelled' ELSE 'returned' END AS status
		FROM temporary_transfers t JOIN orders o ON o.id = t.opening_id,
		LATERAL (SELECT array_agg((SELECT uuid FROM orders WHERE id = latest) ORDER BY latest) AS returns,
		                bool_or(pending) AS pending, bool_or(pending AND state = 'failed') AS failed
		         FROM return_legs, latest_order(order_id) latest, LATERAL (SELECT order_status(latest) = 'pending' AS pending) s
		         WHERE opening_id = t.opening_id) legs
		WHERE $1 IN (0, o.deliverer_id, o.receiver_id)`, member)
}
